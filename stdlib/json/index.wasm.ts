import { decodeJson } from "./decode.wasm.ts";
import { encodeJson } from "./encode.wasm.ts";

export const JSON_EXPORTS = { decodeJson, encodeJson };
