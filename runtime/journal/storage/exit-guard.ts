// libsql aborts the whole process if its thread is ended in the middle of a call, as `process.exit` would do. The
// guard lets the main thread wait for the work in hand, and keeps more work from starting.
const [IS_BUSY, IS_EXITING] = [0, 1];

export class ExitGuard {
  readonly #flags: Int32Array;

  constructor(readonly memory = new SharedArrayBuffer(8)) {
    this.#flags = new Int32Array(memory);
  }

  /** Runs `work`, unless the process is exiting. Call on the thread that uses libsql. */
  around(work: () => void): void {
    Atomics.store(this.#flags, IS_BUSY, 1);
    try {
      if (Atomics.load(this.#flags, IS_EXITING) === 0) work();
    } finally {
      Atomics.store(this.#flags, IS_BUSY, 0);
      Atomics.notify(this.#flags, IS_BUSY);
    }
  }

  /** Waits for the work in hand. Call on the thread that is about to end the process. */
  halt(patienceMs: number): void {
    Atomics.store(this.#flags, IS_EXITING, 1);
    Atomics.wait(this.#flags, IS_BUSY, 1, patienceMs);
  }
}
