import polars as pl
from sqlalchemy import select

from gateway.store.database import Database
from gateway.store.engine.frames import fetch_frame, insert_frame, stage_frame
from gateway.store.tables import sites, wanted

NETWORKS = ['a "b", c\\', "", None, "É%s\n", "NULL"]


def test_a_frame_comes_back_from_the_store_as_it_went_in(home):
    frame = pl.DataFrame({"mprn": range(9_000_000_001, 9_000_000_006), "network": NETWORKS})
    frame = frame.with_columns(ldz=pl.lit("SC"), derived_reads=False, file_id=1, line=2, since=3)
    query = select(*sites.c["mprn", "network", "domestic"], wanted.c.since).join_from(
        wanted, sites, sites.c.mprn == wanted.c.mprn
    )
    database = Database(home.url or home.path / "gateway.db")
    with database.writing() as connection:
        insert_frame(connection, sites, frame)
        stage_frame(connection, frame.clear())
        nothing = fetch_frame(connection, query)
        stage_frame(connection, frame)
        found = fetch_frame(connection, query).sort("mprn")
    database.close()
    assert (len(nothing), nothing.schema) == (0, found.schema)
    assert found.rows() == [
        (mprn, network, None, 3) for mprn, network in frame["mprn", "network"].rows()
    ]
