// A built copy of Hedgeline, of any version, used only as its package.json offers it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';

/** It only ends a wait for something that this build no longer does. */
const PATIENCE_MS = 60_000;

async function within(promise, what) {
  const late = delay(PATIENCE_MS, null, { ref: false }).then(() => {
    throw new Error(`waited in vain for ${what}`);
  });
  return Promise.race([promise, late]);
}

export class Build {
  constructor(root) {
    this.root = resolve(root);
    this.manifest = JSON.parse(readFileSync(this.path('package.json'), 'utf8'));
  }

  path(...parts) {
    return resolve(this.root, ...parts);
  }

  library() {
    return import(pathToFileURL(this.path(this.manifest.exports['.'].default)).href);
  }

  #start(args, { cwd, input = '', nodeFlags = [] }) {
    const main = this.path(this.manifest.bin.hedgeline);
    const child = spawn(process.execPath, [...nodeFlags, main, ...args], { cwd });
    const output = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr'])
      child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text));
    child.stdin.on('error', () => undefined).end(input);
    return { child, output, ended: once(child, 'close').then(() => output) };
  }

  /** The JSON lines that a command prints. */
  async json(args, options) {
    const { stdout, stderr } = await this.#start(args, options).ended;
    if (stdout === '') throw new Error(`hedgeline ${args.join(' ')} printed nothing: ${stderr}`);
    return jsonLines(stdout);
  }

  /** Keeps `run` or `demo` going while `use` works with its addresses, and gives its output. */
  async serve(args, options, use) {
    const ports = ['--port', '0', '--broker-port', '0'];
    const { child, output, ended } = this.#start([...args, ...ports], options);
    const started = new Promise((resolveStart, reject) => {
      child.stdout.on('data', () => {
        const [, dashboard, broker] =
          /Dashboard: (\S+)\nBroker: +(\S+)\n/.exec(output.stdout) ?? [];
        if (broker) resolveStart({ dashboard, broker });
      });
      ended.then(() => reject(new Error(`hedgeline ${args.join(' ')} ended: ${output.stderr}`)));
    });
    try {
      await within(started.then(use), `hedgeline ${args.join(' ')}`);
    } finally {
      child.kill('SIGTERM');
      await ended;
    }
    return output;
  }
}

export function jsonLines(text) {
  return text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}
