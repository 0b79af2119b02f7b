/** What surrounds the body of a snapshot: the signature and the version before it, and the checksum after. */

import { fromBytes, toBytes } from "../../../lang/bytes.ts";
import { checksum, damaged, FORMAT_VERSION, LuaSnapshotError, SIGNATURE } from "./format.ts";
import { ByteReader, ByteWriter } from "./streams.ts";

export function sealed(parts: readonly ByteWriter[]): Uint8Array {
  const pieces = parts.flatMap((part) => part.pieces);
  const bytes = new Uint8Array(
    pieces.reduce((sum, { length }) => sum + length, SIGNATURE.length + 8),
  );
  const view = new DataView(bytes.buffer);
  bytes.set(toBytes(SIGNATURE));
  view.setUint32(SIGNATURE.length, FORMAT_VERSION, true);
  let at = SIGNATURE.length + 4;
  for (const piece of pieces) bytes.set(piece, (at += piece.length) - piece.length);
  view.setUint32(at, checksum(bytes, at), true);
  return bytes;
}

export function unsealed(bytes: Uint8Array): ByteReader {
  const start = SIGNATURE.length + 4;
  if (fromBytes(bytes, 0, Math.min(SIGNATURE.length, bytes.length)) !== SIGNATURE)
    throw new LuaSnapshotError("these bytes are not a snapshot");
  if (bytes.length < start + 4) throw damaged("it ends too soon");
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const version = view.getUint32(SIGNATURE.length, true);
  if (version > FORMAT_VERSION)
    throw new LuaSnapshotError(
      `the snapshot has format version ${version}, and this release of neap reads up to ${FORMAT_VERSION}`,
    );
  const end = bytes.length - 4;
  if (version === 0 || view.getUint32(end, true) !== checksum(bytes, end))
    throw damaged("its checksum is wrong");
  return new ByteReader(bytes, start, end, version);
}
