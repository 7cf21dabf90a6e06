import type { CandleSettings } from "../verifier/settings.js";

export type Market = Omit<CandleSettings, "intervals"> & { from: string };

/** Each starts shortly before a change of its clocks, a holiday or the end of a month. */
export const MARKETS: Market[] = [
  { from: "2024-01-30" },
  { from: "1959-12-29", tradingDays: "mon-fri", afterClose: "5m" },
  { from: "2024-03-08", zone: "America/New_York" },
  { from: "2023-11-03", zone: "America/New_York", session: "17:00-17:00", afterClose: "2m" },
  {
    from: "2013-11-26",
    zone: "America/New_York",
    session: "09:30-16:00",
    afterClose: "2m",
    holidays: ["2013-11-28", "2013-11-29 13:00", "2013-12-02"],
  },
  {
    from: "2024-09-27",
    zone: "Asia/Shanghai",
    session: "09:30-11:30,13:00-15:00",
    afterClose: "10m",
    holidays: ["2024-09-30 11:00", "2024-10-01"],
  },
  { from: "2024-03-28", zone: "Asia/Jerusalem", session: "21:00-02:30,09:59-17:25", tradingDays: "sun-fri" },
  // Its clocks change at midnight, and those of the next by half an hour.
  { from: "2018-11-02", zone: "America/Sao_Paulo" },
  { from: "2024-04-05", zone: "Australia/Lord_Howe", session: "01:45-23:00", tradingDays: "sat-wed" },
];
