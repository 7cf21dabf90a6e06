# Trades of coins, which never stop: pricestream up --config crypto.yaml
prefix: crypto

# With these two, "pricestream produce --config crypto.yaml" publishes an exchange's live trades.
# feed: binance
# subscribe: [BTCUSDT, ETHUSDT]

# There is no session, so a day runs from midnight to midnight in UTC, also at weekends.
candles: [1m, 1h, 1d]
indicator: [ema:20, rsi:14]
window: 1m/10s

outlier-on: recent
outlier-percent: 3
# Forget a pair that is no longer listed.
key-ttl: 30d
