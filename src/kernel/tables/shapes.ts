/** Finding and adding keys in a shape. */

import { ABSENT, LuaString, Shape } from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import {
  EVENTS,
  FIXED_NAME_AREA,
  FIXED_NAME_SIZE,
  fixedName,
  KnownEntry,
  knownEntryFor,
  transitionFor,
} from "../../heap/statics.ts";
import { Kind, WORD } from "../../value/layout.ts";
import {
  addressOf,
  isBoxedNumber,
  isInteger,
  isKind,
  isSameInteger,
  isSmallInteger,
  reference,
  smallIntegerOf,
  Word,
} from "../../value/word.ts";
import {
  answer,
  block,
  define,
  discard,
  forRange,
  hold,
  I32,
  i32,
  i32At,
  type I64,
  i64,
  i64At,
  increase,
  type Int32,
  type Label,
  loop,
  type Place,
  variable,
  when,
  zeroMemory,
} from "../../wasm/index.ts";
import { storeField } from "../barrier.ts";
import { host } from "../protocol.ts";
import { compareKeys, hashBits, hashOfLongString, isLong } from "../strings/strings.ts";
import { allocateOrGiveUp } from "../values/allocate.ts";
import { rawEquals } from "../values/compare.ts";

const BUCKET = 4;
const BULK_CLEAR = 256;

export function keyAt(shape: Shape, entry: I32): Place<I64> {
  return i64At(shape.address.add(entry), Shape.SIZE);
}

/** Whether equal keys can have different words. All others are hashed and compared as words. */
export function goesByContent(key: Word): I32 {
  const result = variable(isBoxedNumber(key));
  when(isKind(key, Kind.string), () => result.set(isLong(addressOf(key))));
  return result;
}

const hashContent = define("hashContent", [Word], I32, (key) => {
  when(isKind(key, Kind.string), () => answer(hashOfLongString(addressOf(key))));
  answer(hashBits(i64At(addressOf(key))));
});

/**
 * Integers in a run of this many get neighbouring buckets, so a queue or a list that is filled backwards
 * stays in the processor's cache. A run that collides with another steps over it as a whole.
 */
const RUN = 32;

/** Where a search for a key starts, and how far it moves each time. */
export interface Probe {
  readonly hash: I32;
  readonly stride: Int32;
  /** How to tell the key, if not by its word. */
  matches?(other: Word): I32;
}

export const probeOfWord = (key: Word): Probe => ({ hash: hashBits(key), stride: BUCKET });

/** For a constant key, given the VM's seed. The top bits are fixed, or the size of the code would vary with the seed. */
export function probeOfConstant(key: Word, seed: bigint): Probe {
  const hash = hashBits(key, i64(seed));
  return { hash: hash.and(2 ** 30 - 1).or(2 ** 30), stride: BUCKET };
}

export function probeOfInteger(key: Word): Probe {
  const value = hold(smallIntegerOf(key));
  const place = value
    .low()
    .and(RUN - 1)
    .mul(BUCKET);
  const hash = hashBits(value.and(-RUN)).add(place);
  return { hash, stride: (RUN + 1) * BUCKET, matches: (other) => isSameInteger(other, key) };
}

/** Visits the buckets in a key's order until `visit` jumps out. */
function probe(
  shape: Shape,
  { hash, stride }: Probe,
  visit: (bucket: Place<I32>, done: Label) => void,
): void {
  const offset = variable(hash.and(shape.bucketMask));
  loop((done) => {
    visit(i32At(shape.address.add(shape.room).add(offset), Shape.SIZE), done);
    offset.set(offset.add(stride).and(shape.bucketMask));
  });
}

/** Runs `found`, which must jump or answer, with the entry of a key that goes by its word. */
export function ifKeyFound(
  shape: Shape,
  key: Word,
  search: Probe,
  found: (entry: I32) => void,
): void {
  probe(shape, search, (bucket, absent) => {
    const mark = hold(bucket);
    absent.jumpUnless(mark);
    const other = keyAt(shape, mark.sub(WORD));
    when(search.matches?.(other) ?? other.eq(key), () => found(mark.sub(WORD)));
  });
}

/**
 * As `ifKeyFound` for an integer that is not boxed, in a shape that has such keys already. If `adds` and
 * there is room, an absent key gets the next entry, with no second search.
 */
export function ifIntegerPlaced(
  shape: Shape,
  key: Word,
  adds: I32,
  placed: (entry: I32) => void,
): void {
  probe(shape, probeOfInteger(key), (bucket, absent) => {
    const mark = hold(bucket);
    when(mark.not(), () => {
      const entry = hold(shape.used);
      absent.jumpIf(adds.not().or(entry.eq(shape.room)));
      keyAt(shape, entry).set(key);
      bucket.set(entry.add(WORD));
      shape.used.set(entry.add(WORD));
      placed(entry);
    });
    when(keyAt(shape, mark.sub(WORD)).eq(key), () => placed(mark.sub(WORD)));
  });
}

/** The entry of a name, or ABSENT. */
export const findEntry = define("findEntry", [I32, Word], I32, (shape, key) => {
  ifKeyFound(Shape.at(shape), key, probeOfWord(key), answer);
  answer(i32(ABSENT));
});

/** The key of a cache that goes by an object and a name. */
export const withName = (object: I32, name: I32): I32 => object.add(name.mul(31));

/** As findEntry for a name, but without probing if it has been asked before. */
export function entryOfName(shape: I32, name: I32): I32 {
  const known = KnownEntry.at(hold(knownEntryFor(withName(shape, name))));
  const entry = variable<I32>(known.entry);
  when(known.shape.ne(shape).or(known.name.ne(name)), () => {
    entry.set(findEntry(shape, reference(Kind.string, name)));
    // A dictionary may gain the name later.
    when(entry.ne(ABSENT).or(Shape.at(shape).isDictionary.not()), () =>
      KnownEntry.initialise(known.address, { shape, name, entry }),
    );
  });
  return entry;
}

export const findByContent = define("findByContent", [I32, Word], I32, (address, key) => {
  const shape = Shape.at(address);
  const hash = hold(hashContent(key));
  probe(shape, { hash, stride: BUCKET }, (bucket, absent) => {
    absent.jumpUnless(bucket);
    const other = hold(keyAt(shape, bucket.sub(WORD)));
    const found = (): void => answer(bucket.sub(WORD));
    when(
      isKind(key, Kind.string).and(isKind(other, Kind.string)),
      () =>
        when(LuaString.at(addressOf(other)).hash.eq(hash), () =>
          when(compareKeys(addressOf(other), addressOf(key)).not(), found),
        ),
      () => when(rawEquals(other, key), found),
    );
  });
  answer(i32(ABSENT));
});

/** Adds a key that is not there, to a shape that has room, and answers its entry. */
export const appendKey = define("appendKey", [I32, Word], I32, (address, key) => {
  const shape = Shape.at(address);
  const entry = hold(shape.used);
  const takeBucket = (search: Probe): void =>
    probe(shape, search, (bucket, done) =>
      when(bucket.not(), () => {
        bucket.set(entry.add(WORD));
        done.jump();
      }),
    );
  keyAt(shape, entry).set(key);
  increase(shape.used, WORD);
  // Which integers are small depends on the float mode, and where later keys go must not.
  when(isInteger(key), () => shape.hasIntegerKeys.set(1));
  when(isSmallInteger(key), () => {
    takeBucket(probeOfInteger(key));
    answer(entry);
  });
  const hash = variable(hashBits(key));
  when(goesByContent(key), () => (hash.set(hashContent(key)), shape.hasContentKeys.set(1)));
  takeBucket({ hash, stride: BUCKET });
  block((notAnEvent) => {
    notAnEvent.jumpUnless(isKind(key, Kind.string));
    const offset = hold(addressOf(key).sub(FIXED_NAME_AREA));
    notAnEvent.jumpIf(offset.atOrAbove(EVENTS.length * FIXED_NAME_SIZE));
    shape.events.set(shape.events.or(i32(1).shl(offset.shr(Math.log2(FIXED_NAME_SIZE)))));
    when(addressOf(key).eq(fixedName("__index")), () => shape.indexEntry.set(entry));
  });
  answer(entry);
});

export function powerOfTwoFrom(value: I32): I32 {
  return i32(1).shl(i32(32).sub(value.sub(1).leadingZeros()));
}

/** An empty shape with `room` bytes for keys, or 0. It has two buckets or more for each key. */
export const newShape = define("newShape", [I32, I32], I32, (room, isDictionary) => {
  const bucketBytes = hold(powerOfTwoFrom(room));
  const shape = Shape.initialise(
    allocateOrGiveUp(PageKind.shape, room.add(bucketBytes).add(Shape.SIZE)),
    { room, bucketMask: bucketBytes.sub(BUCKET), indexEntry: ABSENT, isDictionary },
  );
  const buckets = hold(shape.address.add(room).add(Shape.SIZE));
  when(
    bucketBytes.gt(BULK_CLEAR),
    () => zeroMemory(buckets, bucketBytes),
    () => forRange(buckets, buckets.add(bucketBytes), WORD, (at) => i64At(at).set(0)),
  );
  answer(shape.address);
});

/** The shared shape that has `name` after the keys of another, or 0. */
export const childShape = define("childShape", [I32, I32], I32, (address, name) => {
  const parent = Shape.at(address);
  const key = hold(reference(Kind.string, name));
  const recent = i32At(hold(transitionFor(withName(address, name))));
  const child = variable<I32>(recent);
  when(Shape.at(child).parent.eq(address), () =>
    when(keyAt(Shape.at(child), parent.used).eq(key), () => answer(child)),
  );
  child.set(host.findChildShape(address, name));
  when(child.not(), () => {
    child.set(newShape(parent.used.add(WORD), 0));
    when(child.not(), () => answer(child));
    forRange(0, parent.used, WORD, (entry) => discard(appendKey(child, keyAt(parent, entry))));
    discard(appendKey(child, key));
    storeField(Shape.at(child), "parent", address);
    discard(host.rememberChildShape(address, child));
  });
  recent.set(child);
  answer(child);
});
