import type { ByteString } from "../../lang/bytes.ts";
import { formatGeneral, hasSignBit } from "./float-format.ts";

const SIGNIFICANT_DIGITS = 14;
/** From here on an integral float is shown with an exponent. */
const PLAIN_LIMIT = 10 ** SIGNIFICANT_DIGITS;

function magnitudeToString(magnitude: number): ByteString {
  if (Number.isInteger(magnitude) && magnitude < PLAIN_LIMIT) return `${magnitude}.0`;
  if (!Number.isFinite(magnitude)) return magnitude === Infinity ? "inf" : "nan";
  const text = formatGeneral(magnitude, SIGNIFICANT_DIGITS);
  return text.includes(".") || text.includes("e") ? text : `${text}.0`;
}

/** What `tostring` gives: "%.14g", with ".0" added to what would read as an integer. */
export function floatToString(value: number): ByteString {
  const text = magnitudeToString(Math.abs(value));
  return hasSignBit(value) ? `-${text}` : text;
}
