import type { Codec } from "../../bytes/codec.js";
import type { BarPrices } from "../events/event.js";

export const barPricesCodec: Codec<BarPrices> = {
  write: (writer, prices) => prices.forEach((price) => writer.double(price)),
  read: (reader) => [reader.double(), reader.double(), reader.double()],
};
