import { TAIL_COUNT_BYTES } from "../../../src/kernel/tail-calls.ts";
import { TAIL_CALL_STATICS } from "../../statics.ts";

export const TAIL_CALL_COUNTS = TAIL_CALL_STATICS.reserve(TAIL_COUNT_BYTES);
