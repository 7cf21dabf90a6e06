"""merge-asof.py TRADES QUOTES WITHIN_MS: prints each trade's bid and ask, as pandas finds them, in the file's order."""
import sys

import pandas as pd

trades, quotes = (pd.read_csv(path, parse_dates=["time"], float_precision="round_trip") for path in sys.argv[1:3])
joined = pd.merge_asof(trades, quotes, on="time", by="symbol", tolerance=pd.Timedelta(milliseconds=int(sys.argv[3])))
print(joined[["bid", "ask"]].to_json(orient="values"))
