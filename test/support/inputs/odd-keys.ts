/** Keys that mean something to Redis, a shell, JSON or JavaScript. The last three test a cluster's hash tags. */
export const ODD_KEYS = [
  "EUR/USD",
  "a:b",
  "1s:a",
  "a b",
  "*",
  "[x]?\\",
  '"\n\r\0',
  "__proto__",
  "株式会社📈",
  "{a}",
  "{}{b}",
  "{}c}",
];
