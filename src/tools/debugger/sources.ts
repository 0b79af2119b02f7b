/** How chunks and the client's sources find each other. */

import type { DebugProtocol } from "@vscode/debugprotocol";
import { readFileSync, realpathSync, statSync } from "node:fs";
import { basename, isAbsolute, normalize, resolve, sep } from "node:path";
import { type ByteString, decodeUtf8 } from "../../../lang/bytes.ts";
import { MAX_SOURCE_SIZE } from "../../../lang/limits.ts";
import { decodeScript } from "../../../lang/source.ts";
import type { Chunk } from "../../kernel/loaded-function.ts";
import { shortName } from "../../runtime/loading/chunk-names.ts";
import { Refusal } from "./refusal.ts";

/** What the client has set breakpoints in: a chunk that it was shown, or a path. */
export interface Place {
  /** Equal for equal places. */
  readonly key: string;
  readonly chunk?: Chunk;
  /** As the client spells it. */
  readonly path?: string;
  /** The real path, if there is such a file. */
  readonly file?: string | undefined;
}

/** The name that a chunk was given, if it was. */
function nameOf({ name }: Chunk): string | undefined {
  return /^[@=]/.test(name) ? decodeUtf8(name.slice(1)) : undefined;
}

const areAlike = (left: Chunk, right: Chunk): boolean =>
  left.name === right.name && left.source === right.source;

export class Sources {
  /** Where relative names start. */
  folder = process.cwd();
  /** The chunks that the client knows by number, from 1. */
  private readonly numbered: Chunk[] = [];
  /** The paths that the client has named, so that it gets its own spelling back. */
  private readonly named = new Map<string, Place>();
  private readonly files = new WeakMap<Chunk, string | undefined>();

  placeOf({ sourceReference, path, name }: DebugProtocol.Source): Place {
    if (sourceReference) return { key: `#${sourceReference}`, chunk: this.chunk(sourceReference) };
    const given = path ?? name;
    if (typeof given !== "string") throw new Refusal("the source has no path");
    const file = this.fileAt(given);
    const place = { key: `@${file ?? given}`, path: given, file };
    this.named.set(place.key, place);
    return place;
  }

  /** A name that leads to no file matches the end of a path: the host may have read "rules/tax.lua" from anywhere. */
  matches(place: Place, chunk: Chunk): boolean {
    if (place.chunk) return areAlike(place.chunk, chunk);
    const name = nameOf(chunk);
    if (name === undefined) return false;
    const file = this.fileOf(chunk);
    if (file !== undefined) return file === place.file;
    const [path, end] = [normalize(place.path as string), normalize(name)];
    // The option `modules` names a chunk as `require` was asked for it.
    const ends = isAbsolute(name) ? [] : [end, `${name.replaceAll(".", sep)}.lua`];
    return path === end || ends.some((each) => path.endsWith(sep + each));
  }

  describe(chunk: Chunk): DebugProtocol.Source {
    const name = nameOf(chunk);
    const file = this.fileOf(chunk);
    const named = [...this.named.values()].find((place) => this.matches(place, chunk));
    const path = named?.path ?? (file && resolve(this.folder, name as string));
    if (path && (file ?? named?.file)) return { name: basename(path), path };
    const known = this.numbered.findIndex((each) => areAlike(each, chunk));
    return {
      name: name ?? decodeUtf8(shortName(chunk.name)),
      ...(name !== undefined && { path: path ?? name }),
      sourceReference: known + 1 || this.numbered.push(chunk),
    };
  }

  chunk(reference: number): Chunk {
    const chunk = this.numbered[reference - 1];
    if (!chunk) throw new Refusal(`there is no source ${reference}`);
    return chunk;
  }

  /** What the place holds now, which no VM need have loaded yet. */
  textOf({ chunk, file }: Place): ByteString | undefined {
    try {
      const isReadable = file !== undefined && statSync(file).size <= MAX_SOURCE_SIZE;
      return isReadable ? decodeScript(readFileSync(file)) : chunk?.source;
    } catch {
      return undefined;
    }
  }

  private fileOf(chunk: Chunk): string | undefined {
    if (!this.files.has(chunk) && chunk.name.startsWith("@"))
      this.files.set(chunk, this.fileAt(nameOf(chunk) as string));
    return this.files.get(chunk);
  }

  private fileAt(path: string): string | undefined {
    try {
      const file = realpathSync.native(resolve(this.folder, path));
      return statSync(file).isFile() ? file : undefined;
    } catch {
      return undefined;
    }
  }
}
