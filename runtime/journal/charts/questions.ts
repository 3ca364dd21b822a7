// What the dashboard asks of a journal. Questions and answers are plain data, as they may pass between processes.
import { ROW, type JournalReader, type Row } from '../reader.js';
import { pastOf, type Past, type PlantParts, type Range } from './past.js';

export interface AuditPage {
  before?: number;
  limit: number;
}

export type Question =
  | { about: 'past'; plant: PlantParts; range: Range }
  | { about: 'audit'; plant: string; page: AuditPage };

/** A page of the audit trail, newest first, with one extra row if more pages follow. */
function auditRows(reader: JournalReader, plant: string, { before, limit }: AuditPage): Row[] {
  return reader.rows<Row>(
    `SELECT ${ROW} FROM events WHERE id IN (
       SELECT id FROM events INDEXED BY events_by_plant
       WHERE plant = ? AND kind IN ('override', 'alarm', 'run') AND id < ? ORDER BY id DESC LIMIT ?
     ) ORDER BY id DESC`,
    ...[plant, before ?? Number.MAX_SAFE_INTEGER, limit + 1],
  );
}

export function answerFrom(reader: JournalReader, question: Question): Past | Row[] {
  return question.about === 'past'
    ? pastOf(reader, question.plant, question.range)
    : auditRows(reader, question.plant, question.page);
}
