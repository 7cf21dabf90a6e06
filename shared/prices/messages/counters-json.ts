import type { ByteWriter } from "../../bytes/byte-writer.js";
import { Literal, member, writeMember, writeRoundedMember, writeString } from "../../bytes/json.js";
import type { StatCounter } from "../../exact/stat-counter.js";
import type { Counters } from "./counters.js";

const COUNT = new Literal('"count":');
const [MISSING, SUM, MEAN, MIN, MAX] = ["missing", "sum", "mean", "min", "max"].map(member);
const [VARIANCE, SAMPLE_VARIANCE, STDEV, SAMPLE_STDEV] = ["variance", "sampleVariance", "stdev", "sampleStdev"].map(
  member,
);
const [UPS, DOWNS, FLATS, OUTLIERS] = ["ups", "downs", "flats", "outliers"].map(member);

/** Writes the last members of a `CountersResult`, and the closing brace. */
export function writeCounters(writer: ByteWriter, counters: Counters): void {
  writer.utf8(",");
  writeStatistics(writer, counters.prices);
  writeMember(writer, UPS, counters.ups);
  writeMember(writer, DOWNS, counters.downs);
  writeMember(writer, FLATS, counters.flats);
  writeMember(writer, OUTLIERS, counters.outliers);
  if (counters.measures) {
    let before = ',"measures":{';
    for (const [name, counter] of counters.measures) {
      writer.utf8(before);
      writeString(writer, name);
      writer.utf8(":{");
      writeStatistics(writer, counter);
      before = "},";
    }
    writer.utf8("}}");
  }
  writer.utf8("}");
}

function writeStatistics(writer: ByteWriter, { moments, missing, min, max }: StatCounter): void {
  const { variance, sampleVariance, stdev, sampleStdev } = moments.dispersion();
  writeMember(writer, COUNT, moments.count);
  writeMember(writer, MISSING, missing);
  writeMember(writer, SUM, moments.sum.toNumber());
  writeRoundedMember(writer, MEAN, moments.mean());
  writeMember(writer, MIN, min);
  writeMember(writer, MAX, max);
  writeRoundedMember(writer, VARIANCE, variance);
  writeRoundedMember(writer, SAMPLE_VARIANCE, sampleVariance);
  writeRoundedMember(writer, STDEV, stdev);
  writeRoundedMember(writer, SAMPLE_STDEV, sampleStdev);
}
