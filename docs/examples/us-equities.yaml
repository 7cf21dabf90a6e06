# Trades of US stocks: pricestream up --config us-equities.yaml
prefix: equities

# The zone of the session, and of timestamps that have no offset.
timezone: America/New_York
# Trades before the open and after the close are in no candle.
session: 09:30-16:00
# The closing auction is reported a little after 16:00.
after-close: 2m
# List the exchange's holidays and early closes in a file beside this one.
# holidays: holidays.txt

candles: [1m, 5m, 1d]
indicator: [sma:20, rsi:14]
window: 1m/10s
grace: 2s

# Some feeds send a price of 0 for a message that is no trade.
min-price: 0.0001
outlier-on: recent
