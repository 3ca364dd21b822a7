import { toMilliseconds, UNIT_SPELLINGS } from '../../model/support/time.js';

const DATE = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;

/** Unix milliseconds for a date (local unless it has a zone) or for a time ago, such as `8h`. Null for other text. */
export function timestampOf(text: string): number | null {
  const [, amount, unitName = ''] = /^(\d+(?:\.\d+)?)\s*([a-z]+)$/.exec(text) ?? [];
  const unit = UNIT_SPELLINGS.get(unitName);
  if (unit) return Date.now() - toMilliseconds(Number(amount), unit);
  const [, year = '', month = '', day = '', time = '00:00', zone = ''] = DATE.exec(text) ?? [];
  const ms = Date.parse(`${year}-${month}-${day}T${time}${zone}`);
  const lastDay = new Date(Date.UTC(Number(year), Number(month), 0)).getUTCDate();
  return year === '' || Number.isNaN(ms) || Number(day) > lastDay ? null : ms;
}
