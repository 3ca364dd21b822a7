// Scratch folders, ports and child processes that are cleaned up when the test ends.
import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { ROOT } from './plants.js';

/** A temporary folder. If `isShared`, Mosquitto can read it even after giving up root. */
export function scratchFolder({ isShared = false } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'hedgeline-'));
  if (isShared) chmodSync(folder, 0o755);
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function folderWith(files: Record<string, string | Buffer>) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

/** Holds a loopback port until it is released, or the test ends. */
export async function takePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const release = () => new Promise<void>((resolve) => server.close(() => resolve()));
  onTestFinished(release);
  return { port: (server.address() as AddressInfo).port, release };
}

export async function freePort() {
  const { port, release } = await takePort();
  await release();
  return port;
}

interface StartOptions {
  cwd?: string;
  env?: Record<string, string>;
  input?: string | Buffer;
}

/** A child process that ends with the test. */
export function startProcess(
  command: string,
  args: string[],
  { cwd, env, input = '' }: StartOptions = {},
) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  const news = new EventEmitter();
  let hasEnded = false;
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
      news.emit('news');
    });
  }
  child.stdin.on('error', () => undefined).end(input);
  const ended = once(child, 'close').then(([status]) => {
    hasEnded = true;
    news.emit('news');
    return { status, ...output };
  });
  const stop = (signal: NodeJS.Signals = 'SIGINT') => {
    child.kill(signal);
    return ended;
  };
  onTestFinished(async () => void (await stop('SIGKILL')));

  async function prints(pattern: RegExp) {
    for (;;) {
      const match = pattern.exec(`${output.stdout}\n${output.stderr}`);
      if (match) return match;
      if (hasEnded)
        throw new Error(`ended without printing ${pattern}:\n${output.stdout}${output.stderr}`);
      await once(news, 'news');
    }
  }
  return { ended, stop, prints, signal: (signal: NodeJS.Signals) => child.kill(signal) };
}

export const CLI = `${ROOT}dist/cli/main.js`;

export const hedgeline = (args: string[], options?: StartOptions) =>
  startProcess(process.execPath, [CLI, ...args], options);

/** Starts `demo` or `run`, and waits until it has printed its addresses. */
export async function startService(args: string[], options?: StartOptions) {
  const service = hedgeline(args.includes('--port') ? args : [...args, '--port', '0'], options);
  const [, dashboard, broker] = await service.prints(/Dashboard: (\S+)\nBroker: +(\S+)/);
  return { ...service, dashboard, broker };
}
