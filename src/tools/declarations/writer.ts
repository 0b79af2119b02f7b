/** Writes a model as a `---@meta` file. No name and no description can become code or an annotation in it. */

import type { Annotation, DeclarationOptions, TypeAnnotation } from "../types.ts";
import { type Class, isIdentifier, type Member, type Model, type Signature } from "./model.ts";

const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/;
const UNARY = new Set(["unm", "bnot", "len"]);
const BINARY = new Set("add sub mul div mod pow idiv band bor bxor shl shr concat".split(" "));

const expanded = <Full>(given: string | Full): Full | TypeAnnotation =>
  typeof given === "string" ? { type: given } : given;

/** The language server takes a line that starts with `@` or `|` for its own. To Markdown the backslash is nothing. */
function comment(description = ""): string[] {
  const lines = description === "" ? [] : description.split(LINE_BREAK);
  return lines.map((line) =>
    `--- ${line.replace(/\p{Cc}/gu, " ").replace(/^(\s*)([@|])/, "$1\\$2")}`.trimEnd(),
  );
}

function quoted(name: string): string {
  return `"${name.replace(/["\\\p{Cc}]/gu, (each) => (each > "\x7f" ? each : `\\${`${each.charCodeAt(0)}`.padStart(3, "0")}`))}"`;
}

const enclosed = (type: string): string => (type.includes("fun") ? `(${type})` : type);

interface FullSignature {
  readonly parameters: readonly (TypeAnnotation & {
    readonly name: string;
    readonly type: string;
  })[];
  /** Absent if nothing is known of them. */
  readonly results: readonly string[] | undefined;
}

function functionType({ parameters, results = ["any"] }: FullSignature, self?: string): string {
  const listed = parameters.map(({ name, type }) => `${name}: ${enclosed(type)}`);
  const returned = results.length > 0 ? `: ${results.map(enclosed).join(", ")}` : "";
  return `fun(${[...(self ? [`self: ${self}`] : []), ...listed].join(", ")})${returned}`;
}

export class Writer {
  /** The paths of the annotations that nothing has taken yet. */
  readonly unused: Set<string>;
  private readonly annotations: Map<string, Annotation>;

  constructor(annotations: DeclarationOptions["annotations"] = {}) {
    this.annotations = new Map(
      Object.entries(annotations).map(([path, given]) => [path, expanded(given)]),
    );
    this.unused = new Set(this.annotations.keys());
  }

  write({ classes, globals, additions }: Model): string {
    const paragraphs = [
      ["---@meta"],
      ...globals.map((member) => this.member(member)),
      ...[...additions].flatMap(([library, members]) =>
        members.map((member) => this.member(member, library)),
      ),
      ...classes.map((each) => this.class(each)),
    ];
    return `${paragraphs.map((lines) => lines.join("\n")).join("\n\n")}\n`;
  }

  private annotationOf(path: string | undefined): Annotation {
    if (path === undefined) return {};
    this.unused.delete(path);
    return this.annotations.get(path) ?? {};
  }

  private signatureOf(
    { parameters, result }: Signature,
    { params, returns = result }: Annotation,
  ): FullSignature {
    const given = params
      ? Object.entries(params)
      : parameters.map((name) => [name, "any"] as const);
    return {
      parameters: given.map(([name, each]) => {
        const { type = "any", description } = expanded(each);
        return { name, type, description };
      }),
      results: typeof returns === "string" ? [returns] : returns,
    };
  }

  /** Each is in a block, since a chunk may have only 200 locals. */
  private class({ name, path, base, members, operators, others }: Class): string[] {
    const lines = [
      ...comment(this.annotationOf(path).description),
      `---@class ${name}${base ? `: ${base}` : ""}`,
      ...(others ? [`---@field [any] ${others}`] : []),
      ...operators.flatMap((operator) => this.operator(operator)),
      "local object = {}",
      ...members.flatMap((member) => ["", ...this.member(member, "object", name)]),
    ];
    return ["do", ...lines.map((line) => line && `  ${line}`), "end"];
  }

  private operator({ name, path, type }: Member): string[] {
    const signature = this.signatureOf(type as Signature, this.annotationOf(path));
    const [result = "any"] = signature.results ?? [];
    if (name === "call") return [`---@overload ${functionType(signature)}`];
    if (UNARY.has(name)) return [`---@operator ${name}: ${result}`];
    return BINARY.has(name)
      ? [`---@operator ${name}(${signature.parameters[0]?.type ?? "any"}): ${result}`]
      : [];
  }

  /** Without an `owner` it is a global. */
  private member({ name, path, type }: Member, owner?: string, ownerType?: string): string[] {
    const annotation = this.annotationOf(path);
    const lines = comment(annotation.description);
    const isPlain = isIdentifier(name);
    const target = !isPlain
      ? `${owner ?? "_G"}[${quoted(name)}]`
      : owner
        ? `${owner}.${name}`
        : name;
    const isFunction = typeof type !== "string" || annotation.params || annotation.returns;
    if (annotation.type || !isFunction)
      return [...lines, `---@type ${annotation.type ?? type}`, `${target} = nil`];

    // A function in an instance's own field shows only by its annotation.
    const found: Signature =
      typeof type === "string"
        ? { parameters: ["..."], access: owner ? "colon" : undefined }
        : type;
    const signature = this.signatureOf(found, annotation);
    if (!isPlain) return [...lines, `---@type ${functionType(signature)}`, `${target} = nil`];
    const { parameters, results = ["any ..."] } = signature;
    for (const { name, type, description = "" } of parameters)
      lines.push(
        `---@param ${name} ${type}${description && ` # ${description.replace(/[\s\p{Cc}]+/gu, " ")}`}`,
      );
    for (const result of results) lines.push(`---@return ${result}`);
    if (found.access)
      lines.push(
        `---@overload ${functionType(signature, found.access === "dot" ? ownerType : undefined)}`,
      );
    const names = parameters.map(({ name }) => name.replace(/\?$/, ""));
    return [
      ...lines,
      `function ${found.access === "colon" ? `${owner}:${name}` : target}(${names.join(", ")}) end`,
    ];
  }
}
