"""The UK Link records that answer a read or a request."""

ACCEPTANCES = "U10", "M82", "M83", "GW8", "S07", "T06", "GWX", "GW5", "GWD", "S59", "C43"
REJECTIONS = "U02", "M84", "GW9", "S16", "GW6", "GWE", "S78", "C44"
