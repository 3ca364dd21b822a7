import { randomBytes } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { causeOf, HedgelineError } from '../../model/support/errors.js';
import { formatNumber } from '../../model/support/format.js';
import { decodeText } from '../../model/support/text.js';

/** Reads no more than the limit, even from a pipe that never ends. */
export async function readBytes(path: string, maxBytes: number): Promise<Buffer> {
  // Node's own `buffer(stream)` detaches an ArrayBuffer. V8 then checks for that at every access to any typed
  // array in the process, and the solver's loops take half as long again.
  const chunks: Buffer[] = [];
  try {
    // For `-`, descriptor 0 is standard input.
    const stream = createReadStream(path, {
      fd: path === '-' ? 0 : undefined,
      end: maxBytes,
      highWaterMark: 1 << 20,
    });
    for await (const chunk of stream) chunks.push(chunk as Buffer);
  } catch (error) {
    throw new HedgelineError(`cannot read ${path}: ${causeOf(error)}`);
  }
  const bytes = Buffer.concat(chunks);
  if (bytes.length > maxBytes) {
    throw new HedgelineError(
      `${path} is over the limit of ${formatNumber(maxBytes)} bytes; is it the right file?`,
    );
  }
  return bytes;
}

export async function readText(path: string, maxBytes: number): Promise<string> {
  return decodeText(await readBytes(path, maxBytes), path);
}

/** Even after a crash or a power cut, the file holds either all of its old content or all of the new. */
export async function writeAtomically(
  path: string,
  text: string | Iterable<string>,
): Promise<void> {
  // A symbolic link is followed, not replaced.
  const target = await realpath(path).catch(() => path);
  const existing = await stat(target).catch(() => null);
  if (existing && !existing.isFile())
    throw new HedgelineError(`cannot write ${path}: it is not an ordinary file`);
  const temporary = `${target}.${randomBytes(4).toString('hex')}.tmp`;
  try {
    const file = await open(temporary, 'wx', existing?.mode);
    try {
      await writeFile(file, text);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw new HedgelineError(`cannot write ${path}: ${causeOf(error)}`);
  }
}

/** Refuses to save to standard output, over `input` or as a plant file. `what` and `example` are for the message. */
export async function refuseBadOutput(
  output: string,
  input: string,
  what: string,
  example: string,
): Promise<void> {
  if (output === '-' || /^\/dev\/(std|fd\/)/.test(output)) {
    throw new HedgelineError(
      `${what} is saved to a file, not to standard output; give a file name, such as ${example}`,
    );
  }
  const [target, source] = await Promise.all(
    [output, input].map((path) => realpath(path).catch(() => path)),
  );
  if (target === source || /\.plant$/i.test(target!)) {
    throw new HedgelineError(
      `${output} names ${/\.plant$/i.test(target!) ? 'a plant file' : 'the file that is read'}; save ${what} under another name, such as ${example}`,
    );
  }
}
