/** Encrypts a cache entry under a key that only its source gives, so that the cache tells nothing of a script. */

import type { ByteString } from "../../lang/bytes.ts";

const CIPHER = "aes-256-gcm";
const [NAME_BYTES, KEY_BYTES, NONCE_BYTES, TAG_BYTES] = [16, 32, 12, 16];

const crypto = (): typeof import("node:crypto") => process.getBuiltinModule("node:crypto");

export class Seal {
  /** For the entry's file. It and the key are separate parts of one hash, so it does not give the key away. */
  readonly name: string;
  private readonly key: Buffer;

  constructor(build: string, source: ByteString) {
    const hash = crypto()
      .createHash("sha512")
      .update(`${build}\n`)
      .update(source, "latin1")
      .digest();
    this.name = hash.toString("hex", 0, NAME_BYTES);
    this.key = hash.subarray(-KEY_BYTES);
  }

  /** The nonce, the ciphertext and the authentication tag. */
  encrypt(contents: Uint8Array): Buffer {
    const nonce = crypto().randomBytes(NONCE_BYTES);
    const cipher = crypto().createCipheriv(CIPHER, this.key, nonce);
    return Buffer.concat([nonce, cipher.update(contents), cipher.final(), cipher.getAuthTag()]);
  }

  /** Throws if the entry is damaged, or is of another source or build. */
  decrypt(entry: Buffer): Buffer {
    const nonce = entry.subarray(0, NONCE_BYTES);
    const decipher = crypto().createDecipheriv(CIPHER, this.key, nonce, {
      authTagLength: TAG_BYTES,
    });
    decipher.setAuthTag(entry.subarray(-TAG_BYTES));
    const contents = decipher.update(entry.subarray(NONCE_BYTES, -TAG_BYTES));
    decipher.final();
    return contents;
  }
}
