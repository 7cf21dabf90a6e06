import { describe, expect, it } from "vitest";
import { dateText } from "../../../shared/prices/calendar/days.js";
import { parseInterval } from "../../../shared/prices/calendar/interval.js";
import { TradingCalendar } from "../../../shared/prices/calendar/trading-calendar.js";
import * as hours from "../../../shared/prices/calendar/trading-hours.js";
import { MARKETS } from "../../support/inputs/markets.js";
import { Random } from "../../support/inputs/random.js";
import { Calendar } from "../../support/verifier/calendar.js";

const HOUR_MS = 3_600_000;

function calendarOf({ zone = "UTC", session = "", tradingDays = "", holidays = [], afterClose = "0s" }) {
  return new TradingCalendar({
    zone,
    session: session ? hours.parseSession(session) : hours.ALL_DAY,
    weekdays: hours.parseTradingDays(tradingDays || (session ? "mon-fri" : "mon-sun")),
    holidays: hours.parseHolidays("", holidays.join("\n")),
    afterCloseMs: hours.parseAfterClose(afterClose),
  });
}

const slotOf = ({ start, end, day }) => ({ start, end, date: dateText(day) });
const iso = (time) => new Date(time).toISOString().slice(5, 16);

it.each(MARKETS)("agrees with the verifier on the market of $from", (market) => {
  const [ours, theirs, random] = [calendarOf(market), new Calendar({ ...market, intervals: [] }), new Random(1)];
  for (let i = 0; i < 600; i++) {
    // Many times are at an edge, or 1 ms before it.
    const time = Date.parse(market.from) + random.integer(0, 8 * 24 * 12) * 300_000 - random.pick([0, 1, 61_000]);
    const label = random.pick(["7s", "1m", "1h", "4h", "1d", "1w", "1mo"]);
    const [slot, period] = [theirs.slotOf(time, label), ours.periodFrom(time, parseInterval(label))];
    expect(ours.isOpen(time) ? slotOf(period) : undefined, `${label} ${iso(time)}`).toEqual(slot);
    if (slot)
      expect(slotOf(ours.periodFrom(period.until, parseInterval(label)))).toEqual(theirs.slotAfter(slot, label));
  }
});

describe("in New York", () => {
  const zone = "America/New_York";
  const periodAt = (market, time, label) =>
    calendarOf({ zone, ...market }).periodFrom(Date.parse(time), parseInterval(label));

  it.each([
    ["2024-03-10T12:00Z", 23],
    ["2024-03-11T12:00Z", 24],
    ["2024-11-03T12:00Z", 25],
  ])("the day of %s has %i hours", (time, count) => {
    const { start, end } = periodAt({}, time, "1d");
    expect((end - start) / HOUR_MS).toBe(count);
  });

  it.each([
    [
      "a skipped open moves forward by the gap",
      { session: "02:30-12:00", tradingDays: "sun" },
      "2024-03-10T12:00Z",
      "1d",
      "03-10T07:30 03-10T16:00 2024-03-10",
    ],
    [
      "a repeated open is the first",
      { session: "01:30-12:00", tradingDays: "sun" },
      "2024-11-03T12:00Z",
      "1d",
      "11-03T05:30 11-03T17:00 2024-11-03",
    ],
    [
      "Sunday evening belongs to Monday",
      { session: "17:00-17:00" },
      "2017-03-12T21:00Z",
      "1d",
      "03-12T21:00 03-13T21:00 2017-03-13",
    ],
    [
      "the last hour is cut at the close",
      { session: "09:30-16:00" },
      "2013-10-07T19:45Z",
      "1h",
      "10-07T19:30 10-07T20:00 2013-10-07",
    ],
    [
      "a month starts at its first open",
      { session: "09:30-16:00", holidays: ["2024-01-01"] },
      "2024-01-17T15:00Z",
      "1mo",
      "01-02T14:30 01-31T21:00 2024-01-02",
    ],
  ])("%s", (_, market, time, label, expected) => {
    const { start, end, date } = slotOf(periodAt(market, time, label));
    expect(`${iso(start)} ${iso(end)} ${date}`).toBe(expected);
  });

  it("only a candle at a close waits for the trades after it", () => {
    const waits = ["19:58", "19:59", "20:01"].map((clock) => {
      const { end, until } = periodAt({ session: "09:30-16:00", afterClose: "2m" }, `2013-10-07T${clock}Z`, "1m");
      return [iso(end), until - end];
    });
    expect(waits).toEqual([
      ["10-07T19:59", 0],
      ["10-07T20:00", 120_000],
      ["10-07T20:00", 120_000],
    ]);
  });

  it("the earliest time of all is outside trading hours", () => {
    expect(calendarOf({ zone }).isOpen(-8.64e15)).toBe(false);
  });
});

describe("a file of holidays", () => {
  const expected = [
    [16_037, null],
    [16_038, 13 * HOUR_MS],
  ];

  it.each([
    "2013-11-29 13:00\n2013-11-28",
    "# NYSE\r\n\r\n2013-11-28  # Thanksgiving\r\n2013-11-29\t13:00\r\n",
    'Date;Close\r"2013-11-28";\r"2013-11-29";"13:00:00"\r;\r',
    "2013-11-28,\n2013-11-29\n2013-11-29,13:00",
  ])("may be %j", (text) => {
    expect(hours.parseHolidays("days.txt", text)).toEqual(expected);
  });

  it.each(["2013-02-30", "11/28/2013", "Thanksgiving", "2013-11-29 1pm", "2013-11-29 25:00", "2013-11-28 2013-11-29"])(
    "may not have the line %s",
    (line) => {
      expect(() => hours.parseHolidays("days.txt", `2013-01-01\n${line}`)).toThrow(`days.txt, line 2: "${line}"`);
    },
  );
});
