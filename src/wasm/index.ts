export * from "./control.ts";
export * from "./epilogues.ts";
export * from "./expression.ts";
export * from "./function.ts";
export * from "./record.ts";
export * from "./vector.ts";
