# Quotes of currencies, with a bid and an ask: pricestream up --config fx.yaml
prefix: fx
price-field: mid

# A day ends at 17:00 in New York, so the week runs from Sunday evening to Friday evening.
market-zone: America/New_York
session: 17:00-17:00

candles: [1m, 1h, 1d]
indicator: [ema:20, atr:14]
window: 1m/10s

# Currencies move less than stocks do.
outlier-on: recent
outlier-percent: 0.2
