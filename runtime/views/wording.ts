// The words that the controller's core is handed.
import { describeReason } from '../../model/words/reasons.js';
import type { Wording } from '../core/events.js';
import { describeEntry } from '../journal/entry-words.js';

export const WORDING: Wording = { reason: describeReason, entry: describeEntry };
