/** The panel that shows where each mode puts a number. */

import type { LuaVersion } from "../../embed/types.ts";
import type { InspectedMode, Inspection } from "../../lab/inspection.ts";
import { DEFAULT_MODE } from "../../value/modes.ts";
import type { Stage } from "../../value/probe.ts";
import { byId, make } from "./dom.ts";
import { JobRunner } from "./workers.ts";

const HOMES: Readonly<Record<Stage, string>> = {
  word: "in the word",
  "shared box": "in a box that is shared",
  "fp register": "in an fp register",
  heap: "in a heap cell",
};
const [SIGN_END, EXPONENT_END] = [1, 12];

const inspector = new JobRunner();

/** A dash for a digit becomes four. */
const binary = (hexadecimal: string): string =>
  hexadecimal
    .slice(2)
    .replace(/./g, (digit) =>
      digit === "-" ? "----" : parseInt(digit, 16).toString(2).padStart(4, "0"),
    );

function bitRow(label: string, hexadecimal: string, kindAt: (at: number) => string): HTMLElement {
  const cells = [...binary(hexadecimal)].map((bit, at) =>
    make("span", bit === "-" ? "address" : `${kindAt(at)} bit${bit}`, bit === "-" ? "·" : bit),
  );
  const bits = Object.assign(make("div", "bits", ...cells), {
    role: "img",
    ariaLabel: hexadecimal,
  });
  return make("div", "bit-row", make("span", "faint", label), bits);
}

function ownBits(label: string, { bits, type }: Inspection): HTMLElement {
  const fieldAt = (at: number): string =>
    at < SIGN_END ? "sign" : at < EXPONENT_END ? "exponent" : "mantissa";
  return bitRow(label, bits, type === "float" ? fieldAt : () => "mantissa");
}

function card(inspection: Inspection, { mode, word, stage, becomes }: InspectedMode): HTMLElement {
  const home = make("span", `stage ${stage.replace(" ", "-")}`, HOMES[stage]);
  const name = mode === DEFAULT_MODE ? `${mode}, the default` : mode;
  const heading = make(
    "h3",
    "",
    `${name} `,
    home,
    becomes ? make("span", "faint", ` rounded to ${becomes}`) : "",
  );
  const box = stage === "word" ? "" : ownBits(`→ ${stage}`, inspection);
  return make(
    "section",
    "",
    heading,
    bitRow("word", word, () => "plain"),
    box,
  );
}

export async function inspect(version: LuaVersion): Promise<void> {
  const text = byId<HTMLInputElement>("number").value.trim();
  const shown = byId("placements");
  const inspection = await inspector
    .do("inspect", { text, version })
    .catch(({ message }: Error) => {
      shown.replaceChildren(make("p", "error", message));
    });
  if (!inspection) return;
  const fields = ["sign", "exponent", "mantissa"].map((field) =>
    make("span", `key ${field}`, field),
  );
  const modes = inspection.modes.toSorted(
    (a, b) => Number(b.mode === DEFAULT_MODE) - Number(a.mode === DEFAULT_MODE),
  );
  shown.replaceChildren(
    make(
      "h3",
      "",
      `The ${inspection.type} ${inspection.text} `,
      ...(inspection.fields ? fields : []),
    ),
    ownBits("bits", inspection),
    ...modes.map((mode) => card(inspection, mode)),
  );
}
