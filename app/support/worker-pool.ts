import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import { Piscina } from 'piscina';
import { packagePath } from './package-path.js';

/** While `use` runs, lends it a thread pool that calls the default export of `module`, a path under app/. */
export async function withWorkers<Result>(
  module: string,
  threads: number | undefined,
  use: (work: <Answer>(task: object) => Promise<Answer>) => Promise<Result>,
): Promise<Result> {
  const pool = new Piscina({
    filename: pathToFileURL(packagePath('dist', 'app', module)).href,
    minThreads: 0,
    maxThreads: threads ?? availableParallelism(),
    idleTimeout: Infinity,
  });
  try {
    return await use(<Answer>(task: object) => pool.run(task) as Promise<Answer>);
  } finally {
    await pool.destroy();
  }
}
