"""Sound lines to build test files from, and short ways to read them back."""

from contextlib import contextmanager
from unittest.mock import patch

from gateway.flatfile import Form, parse, trees
from gateway.flatfile.parsing import lines, parser

A00 = '"A00",101,"UMR",20260201,090500,1'
U01 = '"U01",3938424403,20260131,"M","N","G4É 1","00329","0",,,,,,,'
HEADR = '"HEADR","ONJOB","ABC","SHIP","CDS","GT",20260201,"090500","PN000001","PRDCT",6,1'
TRANS = '"TRANS","T1",,,"INSTL",,,,"COMLT",,,,,,,'
MTPNT = '"MTPNT",,3938424403,"F",,,,,1.022640,,'
ASSET = '"ASSET",,"INSTL","METER",,,"H2","ACM",,"H1",,,'
REGST = '"REGST",,"METER",5,"SCMH",0.290'
READG = '"READG",20260115,,"00000"'
MKPRT = '"MKPRT",,"MAM","XYZ"'
UMR = [A00, U01, U01, '"Z99",2']
JOB = [HEADR, TRANS, MTPNT, ASSET, REGST, READG, MKPRT, '"TRAIL"']


def read_trees(path, spec, form=Form.DELIMITED):
    return list(trees(parse(path, spec, form)))


def faults_of(records):
    return [fault for tree in records for record in tree.walk() for fault in record.faults]


def shape(record):
    return record.type, record.values, [shape(child) for child in record.children]


@contextmanager
def small_batches(chunk, piece):
    with patch.object(lines, "CHUNK_LINES", chunk), patch.object(parser, "_PIECE_LINES", piece):
        yield
