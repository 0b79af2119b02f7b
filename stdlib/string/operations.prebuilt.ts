import { UTF8_OPERATIONS } from "../utf8/index.wasm.ts";
import { STRING_EXPORTS } from "./index.wasm.ts";

const OPERATIONS = { ...STRING_EXPORTS, ...UTF8_OPERATIONS };
export type OperationName = keyof typeof OPERATIONS;
export type Operation = typeof OPERATIONS.startGsub;

/** The name under which the kernel exports each operation. */
export const EXPORT_NAMES = Object.fromEntries(
  Object.entries(OPERATIONS).map(([name, { definition }]) => [name, definition.name]),
);
