/** The page's end of a worker. */

import type { Jobs, Message } from "../protocol.ts";
import { byId } from "./dom.ts";

type Answer<Name extends keyof Jobs> = Awaited<ReturnType<Jobs[Name]>>;

/** A page that is opened from a file may start a worker only from a blob. */
const PROGRAM = URL.createObjectURL(
  new Blob([byId("worker").textContent], { type: "text/javascript" }),
);

/** Starts its worker when there is a job for it. A new job stops the one in progress. */
export class JobRunner {
  private worker: Worker | undefined;
  private abandon: (() => void) | undefined;

  /** Gives undefined if the job is stopped, and rejects if the worker refuses it. */
  do<Name extends keyof Jobs>(
    name: Name,
    input: Parameters<Jobs[Name]>[0],
    onOutput?: (text: string) => void,
  ): Promise<Answer<Name> | undefined> {
    if (this.abandon) this.stop();
    const worker = (this.worker ??= new Worker(PROGRAM));
    worker.postMessage({ name, input });
    return new Promise((resolve, reject) => {
      this.abandon = () => resolve(undefined);
      worker.onerror = ({ message }) => (reject(new Error(message)), this.stop());
      worker.onmessage = ({ data }: MessageEvent<Message>) => {
        if ("output" in data) return onOutput?.(data.output);
        this.abandon = undefined;
        if ("refusal" in data) reject(new Error(data.refusal));
        else resolve(data.answer as Answer<Name>);
      };
    });
  }

  stop(): void {
    if (this.worker) this.worker.onmessage = null;
    this.worker?.terminate();
    this.abandon?.();
    this.worker = this.abandon = undefined;
  }
}
