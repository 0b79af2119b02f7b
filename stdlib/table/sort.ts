/**
 * table.sort, whose loops are Lua, so that the compiled tier can join them with the comparison.
 *
 * It is the textbook quicksort around the median of three, which leaves equal items in the order
 * that C Lua does, until C Lua turns to random pivots. A long range that keeps splitting badly goes
 * to heapsort instead, which bounds the time at O(n log n).
 */

import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import { checkType } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { keepForKernel } from "../library.ts";
import { checkList, EDIT, isRaw, listLength, MEASURE } from "./list.ts";
import { SHORT_LIST, SORTER_SLOT, SORTER_SPLITS_PER_BIT } from "./sorter-call.wasm.ts";
import { FUNCTION_SORTER, OPERATOR_SORTER } from "./statics.ts";

const LIST = 1;
const ORDER = 2;
const MAX_LENGTH = 2 ** 31 - 2;

type Comparison = (left: string, right: string) => string;

/**
 * Returns true, or nil on finding that the order contradicts itself. `splits` counts down to the
 * change to `heapsort`. Recursion takes the shorter side, so it stays shallow.
 */
function quicksortSource(less: Comparison): string {
  return `local function sort(t, order, low, high, splits, heapsort)
  while low < high do
    if splits < 0 and high - low > ${SHORT_LIST} then return heapsort(t, order, low, high) end
    splits = splits - 1
    local first, last = t[low], t[high]
    if ${less("last", "first")} then
      first, last = last, first
      t[low] = first t[high] = last
    end
    if high - low == 1 then break end
    local middle = (low + high) // 2
    local pivot = t[middle]
    if ${less("pivot", "first")} then
      t[middle] = first t[low] = pivot pivot = first
    elseif ${less("last", "pivot")} then
      t[middle] = last t[high] = pivot pivot = last
    end
    if high - low == 2 then break end
    local i, j = low, high - 1
    t[middle] = t[j] t[j] = pivot
    while true do
      i = i + 1
      local left = t[i]
      while ${less("left", "pivot")} do
        if i == high - 1 then return end
        i = i + 1 left = t[i]
      end
      j = j - 1
      local right = t[j]
      while ${less("pivot", "right")} do
        if j < i then return end
        j = j - 1 right = t[j]
      end
      if j < i then t[high - 1] = left t[i] = pivot break end
      t[i] = right t[j] = left
    end
    local from, to = low, high
    if i - low < high - i then to = i - 1 low = i + 1 else from = i + 1 high = i - 1 end
    if from < to and not sort(t, order, from, to, splits, heapsort) then return end
  end
  return true
end
return sort`;
}

/** Items only ever trade places, so that an error in the order loses none. */
const HEAPSORT = `return function(t, order, low, high)
  order = order or function(a, b) return a < b end
  local function sink(node, last)
    local item = t[node]
    while true do
      local child = 2 * node - low + 1
      if child > last then break end
      if child < last and order(t[child], t[child + 1]) then child = child + 1 end
      if not order(item, t[child]) then break end
      t[node] = t[child] t[child] = item
      node = child
    end
  end
  for node = (low + high) // 2, low, -1 do sink(node, high) end
  for last = high, low + 1, -1 do
    t[low], t[last] = t[last], t[low]
    sink(low, last - 1)
  end
  return true
end`;

const SORT_BY_OPERATOR = quicksortSource((left, right) => `${left} < ${right}`);
const SORT_BY_FUNCTION = quicksortSource((left, right) => `order(${left}, ${right})`);

export function* sort(frame: Frame): Resumable {
  checkList(frame, LIST, EDIT);
  const length = isRaw(frame, LIST, MEASURE)
    ? frame.rawLength(LIST)
    : Number(yield* listLength(frame, LIST));
  if (length <= 1) return 0;
  if (length > MAX_LENGTH) throw new ArgumentFault(LIST, "array too big");
  if (!frame.isNil(ORDER)) checkType(frame, ORDER, "function");
  frame.top = ORDER;
  const sorter = frame.pushInternal(frame.isNil(ORDER) ? SORT_BY_OPERATOR : SORT_BY_FUNCTION);
  keepForKernel(frame, frame.isNil(ORDER) ? OPERATOR_SORTER : FUNCTION_SORTER, sorter);
  frame.pushCopy(LIST);
  frame.pushCopy(ORDER);
  frame.pushInteger(1);
  frame.pushInteger(length);
  frame.pushInteger(SORTER_SPLITS_PER_BIT * (32 - Math.clz32(length)));
  if (length > SHORT_LIST) frame.pushInternal(HEAPSORT);
  yield frame.call(sorter, 1);
  return finish(frame);
}

function finish(frame: Frame): number {
  if (!frame.isTruthy(SORTER_SLOT)) throw new Fault("invalid order function for sorting");
  return 0;
}

sort.afterKernelCall = finish;
