import { HedgelineError } from '../model/support/errors.js';
import { formatNumber } from '../model/support/format.js';
import { utf16Encoding } from '../model/support/text.js';

const MAX_LINE_LENGTH = 100_000;

/** A stream's lines as they come. Unlike readline, this reads UTF-16 and bounds a line's length. */
export async function* linesOf(
  stream: AsyncIterable<Uint8Array>,
  name: string,
): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let unfinished = '';
  for await (const chunk of stream) {
    decoder ??= new TextDecoder(utf16Encoding(chunk) ?? 'utf-8');
    const lines = (unfinished + decoder.decode(chunk, { stream: true })).split(/\r?\n/);
    unfinished = lines.pop()!;
    yield* lines;
    if (unfinished.length > MAX_LINE_LENGTH) {
      throw new HedgelineError(
        `${name} has a line of over ${formatNumber(MAX_LINE_LENGTH)} characters`,
      );
    }
  }
  if (unfinished !== '') yield unfinished;
}
