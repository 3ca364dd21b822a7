// Bytes to text, for files as people's editors really save them.
import { HedgelineError } from './errors.js';

const SAMPLE_BYTES = 512;

export function utf16Encoding(bytes: Uint8Array): 'utf-16le' | 'utf-16be' | null {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // Without a byte-order mark, text that is mostly ASCII has a zero in every other byte.
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zerosAt = (parity: number): number =>
    sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (odd > sample.length / 4 && even < odd / 8) return 'utf-16le';
  return even > sample.length / 4 && odd < even / 8 ? 'utf-16be' : null;
}

function decodeBytes(bytes: Uint8Array): string {
  const utf16 = utf16Encoding(bytes);
  if (utf16) return new TextDecoder(utf16).decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    // Without `stream`, Node decodes Windows-1252 as Latin-1 and loses the curly quotes.
    return new TextDecoder('windows-1252').decode(bytes, { stream: true });
  }
}

/** Reads UTF-8, UTF-16 or Windows-1252. `file` names the bytes in the error for a binary file. */
export function decodeText(bytes: Uint8Array, file: string): string {
  // DOS tools end a file with Ctrl-Z.
  // eslint-disable-next-line no-control-regex
  const text = decodeBytes(bytes).replace(/\x1a$/, '');
  // eslint-disable-next-line no-control-regex
  if (/[\x00-\x08]/.test(text)) {
    throw new HedgelineError(`${file} is a binary file, not text; save it as plain text (UTF-8)`);
  }
  return text;
}
