import type { Codec } from "../../bytes/codec.js";
import type { Marking, TradeId } from "../events/marks.js";

const [NO_ID, TEXT_ID] = [-1, -2];

const idCodec: Codec<TradeId | undefined> = {
  write(writer, id) {
    writer.number(typeof id === "string" ? TEXT_ID : (id ?? NO_ID));
    if (typeof id === "string") writer.text(id);
  },
  read(reader) {
    const number = reader.number();
    return number === TEXT_ID ? reader.text() : number === NO_ID ? undefined : number;
  },
};

export const markingCodec: Codec<Marking> = {
  write(writer, { id, newId, marks = 0 }) {
    idCodec.write(writer, id);
    idCodec.write(writer, newId);
    writer.uvarint(marks);
  },
  read: (reader) => ({ id: idCodec.read(reader), newId: idCodec.read(reader), marks: reader.uvarint() }),
};
