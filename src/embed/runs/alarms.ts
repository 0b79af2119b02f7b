/** A paused run reads neither the clock nor its abort signals, so a timer and listeners watch them for it. */

import { type Budget, POSTPONEMENT } from "../../runtime/limits/budget.ts";
import { Aborted, Halt, LimitReached } from "../../runtime/errors/faults.ts";
import { LONGEST_TIMER } from "../../runtime/tasks/agenda.ts";

/** A deadline that is put off may come back at any moment. */
const POSTPONED_TIMER = 50;

type Alarm = (halt: Halt) => void;

/** A signal gets one listener however many runs share it, since Node warns at eleven. */
const alarmsBySignal = new WeakMap<AbortSignal, Set<Alarm>>();

function onAbort(this: AbortSignal): void {
  for (const alarm of alarmsBySignal.get(this) ?? []) alarm(new Halt(new Aborted(this.reason)));
}

function watchSignal(signal: AbortSignal, alarm: Alarm): () => void {
  const alarms = alarmsBySignal.get(signal) ?? new Set();
  alarmsBySignal.set(signal, alarms.add(alarm));
  signal.addEventListener("abort", onAbort);
  return () => {
    alarms.delete(alarm);
    if (alarms.size === 0) signal.removeEventListener("abort", onAbort);
  };
}

function watchClock(budget: Budget, alarm: Alarm): () => void {
  let timer: ReturnType<typeof setTimeout>;
  const setTimer = (): void => {
    const left = Math.max(budget.expiry - performance.now(), 0);
    const longest = left > POSTPONEMENT / 2 ? POSTPONED_TIMER : LONGEST_TIMER;
    timer = setTimeout(check, Math.min(left + 1, longest));
  };
  const check = (): void => {
    if (performance.now() > budget.expiry) alarm(new Halt(new LimitReached("time")));
    else setTimer();
  };
  setTimer();
  return () => clearTimeout(timer);
}

/** Returns a function that stops watching. */
export function watchBudget(budget: Budget, alarm: Alarm): () => void {
  const watches = budget.expiry === Infinity ? [] : [watchClock(budget, alarm)];
  for (let each: Budget | undefined = budget; each; each = each.parent) {
    if (each.signal) watches.push(watchSignal(each.signal, alarm));
  }
  return () => watches.forEach((stop) => stop());
}
