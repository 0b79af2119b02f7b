export interface DebuggerOptions {
  /** A port on 127.0.0.1. The default, 0, takes any that is free. */
  readonly port?: number | undefined;
}

/** It does not keep the process alive, except while a run is stopped or `attached` is waiting. */
export interface DebugServer {
  readonly port: number;
  /** Resolves once a client has attached and set its breakpoints, or the server is closed. */
  attached(): Promise<void>;
  /** Stops listening, drops the client, and lets the stopped runs go on. Closing the VM and all its forks does so too. */
  close(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}
