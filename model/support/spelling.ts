// The likely fix for a word that is not among those allowed.
import { distance } from 'fastest-levenshtein';
import { listOf } from './format.js';

/** The candidate of which `word` is most likely a misspelling. */
export function closestTo(word: string, candidates: Iterable<string>): string | undefined {
  const sortedLetters = (text: string): string => Array.from(text).sort().join('');
  const typed = word.toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(1, Math.floor(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    const known = candidate.toLowerCase();
    if (Math.abs(known.length - typed.length) >= bestDistance) continue;
    // Two swapped letters count as one mistake, though their edit distance is 2.
    const edits = distance(typed, known);
    const slips = edits === 2 && sortedLetters(typed) === sortedLetters(known) ? 1 : edits;
    if (slips < bestDistance) [best, bestDistance] = [candidate, slips];
  }
  return best;
}

const MAX_CHOICES_LISTED = 20;

/** The likely fix for a word that is not among `choices`. */
export function suggest(word: string, choices: readonly string[]): string {
  const closest = closestTo(word, choices);
  if (closest !== undefined) return `did you mean ${closest}?`;
  if (choices.length === 0) return 'there are none to choose from';
  const listed = choices.slice(0, MAX_CHOICES_LISTED);
  return `use ${listOf(choices.length > listed.length ? [...listed, 'another'] : listed, 'or')}`;
}
