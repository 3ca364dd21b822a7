// Logs as people save them, and what is done with the odd rows in them.
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { describe, expect, it } from 'vitest';
import writeWorkbook from 'write-excel-file/node';
import { fitLog, HedgelineError } from '../../../index.js';

const read = (log: string | Uint8Array, options = {}) =>
  fitLog(typeof log === 'string' ? Buffer.from(log) : log, { file: 'log', ...options });

/** Day of January 2026, hour, minute, and length in minutes. */
const STOPS = [
  [5, 8, 30, 90],
  [7, 23, 15, 75],
  [13, 0, 5, 1230],
  [20, 12, 45, 30],
];
const two = (number: number) => String(number).padStart(2, '0');
const at = ([day, hour, minute], laterMinutes = 0) =>
  new Date(Date.UTC(2026, 0, day, hour, minute + laterMinutes));
const iso = (date: Date) => date.toISOString().slice(0, 16).replace('T', ' ');
const clock = (date: Date) => iso(date).slice(11);
const logOf = (header: string, rowOf) =>
  [header, ...STOPS.map((stop) => rowOf(at(stop), at(stop, stop[3]), stop[3]))].join('\n');
const CLEAN = logOf('machine,start,end', (start, end) => `Fräse,${iso(start)},${iso(end)}`);
/** 364.25 h from the first start to the last, less 23.25 h of repair, over three lives. */
const RIGHT = {
  Fräse: {
    failures: 4,
    mtbf: expect.closeTo((364.25 - 23.25) / 3, 3),
    mttr: expect.closeTo(23.75 / 4, 5),
  },
};

describe('the same result comes from', () => {
  const [header, ...rows] = CLEAN.split('\n');
  it.each(
    Object.entries({
      'a clean file': CLEAN,
      'a byte-order mark and CRLF': `\uFEFF${CLEAN.replaceAll('\n', '\r\n')}\r\n`,
      'UTF-16 with tabs': Buffer.from(`\uFEFF${CLEAN.replaceAll(',', '\t')}`, 'utf16le'),
      'Windows-1252 with curly quotes': Buffer.from(
        CLEAN.replaceAll('Fräse', '\x93Fräse\x94'),
        'latin1',
      ),
      'non-breaking spaces': CLEAN.replaceAll(' ', '\u00a0').replaceAll(',', ',\u00a0'),
      'a title, empty rows and a total': `Stops, "week" 2\n\n${header}\n,,\n${rows.join('\n\n')}\nTotal,,\n`,
      'a line that names the separator': `sep=;\n${CLEAN.replaceAll(',', ';')}`,
      'any letter case and row order': [
        header.toUpperCase(),
        rows[0].toUpperCase(),
        ...rows.slice(1).reverse(),
      ].join('\n'),
      'semicolons and decimal commas': logOf(
        'Anlage;Beginn;Dauer [Std]',
        (start, _, minutes) =>
          `Fräse;${start.getUTCDate()}.1.2026 ${clock(start)};${String(minutes / 60).replace('.', ',')}`,
      ),
      'thousands marks beside decimals': logOf(
        'asset,start,downtimeMinutes',
        (start, _, minutes) =>
          `Fräse,${iso(start)},"${minutes.toLocaleString('en', { minimumFractionDigits: 1 })}"`,
      ),
      'a date, and two times of day': logOf(
        'Date,Equipment ID,From,To',
        (start, end) => `${iso(start).slice(0, 10)},Fräse,${clock(start)},${clock(end)}`,
      ),
      'two dates and two times': logOf(
        'Stop Date,Stop Time,Restart Date,Restart Time,Machine,Stop reason',
        (start, end) =>
          `${iso(start).replace(' ', ',')},${iso(end).replace(' ', ',')},Fräse,"a, b"`,
      ),
      'a header in two rows': logOf(
        ',Start,,End,\nMachine,Date,Time,Date,Time',
        (start, end) => `Fräse,${iso(start).replace(' ', ',')},${iso(end).replace(' ', ',')}`,
      ),
      'a row of units': logOf(
        'machine,start,duration\n,,min',
        (start, _, minutes) => `Fräse,${iso(start)},${minutes}`,
      ),
    }),
  )('%s', async (_what, log) => {
    expect((await read(log)).machines).toMatchObject(RIGHT);
  });

  const day = (date: Date) => date.getUTCDate();
  const twelve = (date: Date) =>
    `${date.getUTCHours() % 12 || 12}:${two(date.getUTCMinutes())} ${date.getUTCHours() < 12 ? 'AM' : 'p.m.'}`;
  it.each([
    (date) => date.toISOString(),
    (date) => `${iso(new Date(+date + 19_800_000)).replace(' ', 'T')}:00+05:30`,
    (date) => `${two(day(date))}/01/2026 ${clock(date)}`,
    (date) => `1/${day(date)}/26 ${twelve(date)}`,
    (date) => `2026/01/${two(day(date))} ${clock(date)}:00`,
    (date) => `${day(date)}-Jan-26 ${clock(date).replace(':', 'h')}`,
    (date) => `Tuesday, January ${day(date)}th, 2026 at ${twelve(date)}`,
    (date) => `${day(date)}. Januar 2026, ${clock(date)} Uhr`,
    (date) => `${day(date)}.1.2026 ${clock(date).replace(':', '.')}`,
    (date) => `2026年1月${day(date)}日 ${clock(date)}`,
    (date) => date.toISOString().replace(/[-:]|\.000/g, ''),
    (date) => 25_569 + +date / 86_400_000,
    (date) => +date / 1000,
    (date) => +date,
  ])('dates in form %#', async (spell) => {
    expect(
      (
        await read(
          logOf('machine;start;end', (start, end) => `Fräse;${spell(start)};${spell(end)}`),
        )
      ).machines,
    ).toMatchObject(RIGHT);
  });

  it.each([
    (minutes) => `${minutes} min`,
    (minutes) => `${minutes / 60}h`.replace('.', ','),
    (minutes) => `${Math.floor(minutes / 60)}:${two(minutes % 60)}`,
    (minutes) => `${two(Math.floor(minutes / 60))}:${two(minutes % 60)}:00`,
    (minutes) => `${Math.floor(minutes / 60)} hours, ${minutes % 60} minutes`,
    (minutes) => `${Math.floor(minutes / 60)}h${two(minutes % 60)}`,
    (minutes) => `P0DT${minutes - 1}M60S`,
  ])('durations in form %#', async (spell) => {
    expect(
      (
        await read(
          logOf(
            'machine;start;duration',
            (start, _, minutes) => `Fräse;${iso(start)};${spell(minutes)}`,
          ),
        )
      ).machines,
    ).toMatchObject(RIGHT);
  });

  it('a workbook, with a sheet of notes, real dates, and times and durations in their own formats', async () => {
    const text = (...values) => values.map((value) => ({ value }));
    const rows = STOPS.map(([date, hour, minute, minutes]) => [
      { value: 'Fräse' },
      { value: at([date, 0, 0]), type: Date, format: 'dd/mm/yyyy' },
      { value: (hour + minute / 60) / 24, type: Number, format: 'hh:mm' },
      { value: minutes / 1440, type: Number, format: '[h]:mm' },
    ]);
    const sheets = [
      { sheet: 'Notes', data: [text('see next')] },
      { sheet: 'Stops', data: [text('Machine', 'Date', 'Start', 'Duration (h)'), ...rows] },
    ];
    expect((await read(await writeWorkbook(sheets).toBuffer())).machines).toMatchObject(RIGHT);
  });

  it('columns that are named by flags, or by number with no header', async () => {
    const log = CLEAN.replace(header, '機械,開始,終了');
    expect(
      (await read(log, { machine: '機械', start: '開始', end: '終了' })).machines,
    ).toMatchObject(RIGHT);
    expect(
      (await read(rows.join('\n'), { machine: '1', start: '2', end: '3' })).machines,
    ).toMatchObject(RIGHT);
  });
});

describe('an odd row is handled and reported', () => {
  const withRows = async (rows: string, options = {}) => {
    const lines = `00:00 01:00 failure; ${rows}; 20:00 21:00 failure`
      .split('; ')
      .map((row) => row.split(' '));
    const cell = (time: string) => (time === '-' ? '' : `2026-01-05 ${time}`);
    const log = [
      'start,end,type',
      ...lines.map(([start, end, kind]) => [cell(start), cell(end), kind].join()),
    ].join('\n');
    const { failures, up_time: up, mttr, notes } = (await read(log, options)).machines.machine;
    return [failures, up, mttr, notes.join('; ')];
  };

  it.each([
    [
      '05:00 06:00 failure; 05:00 06:00 Breakdown',
      {},
      3,
      18,
      1,
      '1 row repeating another, counted once (line 4)',
    ],
    [
      '05:00 07:00 failure; 06:00 08:00 failure; 08:00 09:00 failure',
      {},
      3,
      15,
      2,
      '2 rows overlapping or continuing another',
    ],
    ['05:00 06:00 failure; 05:30 09:00 PM', {}, 3, 15, 1, '1 row overlapping'],
    ['05:00 09:00 changeover', {}, 2, 15, 1, 'planned stops, counted as neither up nor down'],
    ['05:00 05:00:30 failure', {}, 2, 19, 1, 'under 1 minute long, taken for micro-stops'],
    [
      '05:00 05:30 failure',
      { microMs: 2_700_000 },
      2,
      19,
      1,
      'micro-stops take 2.6% of its up time',
    ],
    [
      '22:00 - failure',
      { to: '2026-01-05 23:00' },
      3,
      20,
      1.5,
      'still open, counted up to the end of the log',
    ],
    ['05:00 - failure; 15:00 16:00 failure', {}, 4, 8, 1, 'with no end'],
    ['05:00 06:00 ', {}, 3, 18, 1, 'with no kind, taken for failures'],
    [
      '05:00 13:00 failure; 10:00 10:10 failure',
      { open: ['Mon 0-6', 'Sun-Tue 12:00-22:00'] },
      3,
      11,
      4 / 3,
      'wholly in closed hours',
    ],
    ['05:00 06:00 failure', { from: '2026-01-05 02:00' }, 2, 17, 1, 'outside --from and --to'],
  ])('%s', async (rows, options, failures, up, mttr, words) => {
    expect(await withRows(rows, options)).toEqual([
      failures,
      expect.closeTo(up, 4),
      expect.closeTo(mttr, 4),
      expect.stringContaining(words),
    ]);
  });

  it('weekends and holidays are left out, and a log that never has them is asked about', async () => {
    const days = Array.from(
      { length: 70 },
      (_, index) => new Date(Date.UTC(2026, 0, 5 + index, 8)),
    ).filter((date) => date.getUTCDay() % 6 > 0);
    const log = ['start,duration', ...days.map((date) => `${iso(date)},1h`)].join('\n');
    expect((await read(log)).notes.at(-1)).toContain('--open');
    expect((await read(log, { open: ['Mon-Fri 06:00-14:00'] })).machines.machine.mtbf).toBe(7);
    expect(
      (await read(log, { open: ['Mon-Fri'], closed: ['2026-01-12..2026-01-16'] })).machines.machine,
    ).toMatchObject({ failures: 45, mtbf: 23 });
  });
});

describe('what cannot be read is refused with its place and the way out', () => {
  it.each([
    [
      'start,end\n01/02/2026 8:00,01/02/2026 9:00',
      /^log:2: "01\/02\/2026 8:00" could have the day or the month first.*--day-first or --month-first/,
    ],
    ['start,end\n13/02/2026 8:00,9:00\n02/14/2026 8:00,9:00', /^log:3: .*month first.*line 2/],
    ['start;duration (min)\n2026-01-05 8:00;1,234', /^log:2: .*--decimal/],
    [
      'start,duration\n2026-01-05 8:00,90',
      /^log:2: "90" under "duration" has no unit.*--duration-unit/,
    ],
    ['start,duration (h)\n2026-01-05 8:00,1,5', /^log:2: it has more cells than the header/],
    ['start,end\n2026-02-30 8:00,9:00', /^log:2: .*is not a date/],
    ['start,end\n2026-01-05,2026-01-06', /has no time of day/],
    ['start,end\n2026-01-05 8:00,2026-01-04 8:00', /is before the start/],
    ['start,end,kind\n2026-01-05 8:00,9:00,fire drill', /"fire drill" under "kind".*--planned/],
    [
      'start,end,note\n2026-01-05 8:00,9:00,"a\n2026-01-06 8:00,9:00,b',
      /^log:2: a quote is opened/,
    ],
    ['start,end,type,category\n', /the kind could be "type" or "category".*--kind/],
    ['a,b\n1,2', /^log:1: .*among "a" and "b".*--start/],
    ['start,end\n', /no stop under it/],
    ['\n', /is empty/],
    [Buffer.from('d0cf11e0a1b1', 'hex'), /save it as xlsx or CSV/],
    [zipSync({ a: new Uint8Array(1) }), /cannot be read as an xlsx/],
    [`start,end${'\n'.repeat(500_001)}`, /over 500,000 rows/],
  ])('case %#', async (log, words) => {
    await expect(read(log)).rejects.toThrow(words);
  });

  it('at the same line under every encoding and line end, and can be skipped', async () => {
    const log = `Title\nstart,end,note\n2026-01-05 8:00,9:00,"two\nlines ä"\n\nsoon,9:00,\n`;
    for (const end of ['\n', '\r\n', '\r']) {
      for (const encoding of ['utf8', 'latin1', 'utf16le'] as const)
        await expect(read(Buffer.from(log.replaceAll('\n', end), encoding))).rejects.toThrow(
          /^log:6: "soon"/,
        );
    }
    expect((await read(log, { skipBadRows: true })).notes[0]).toBe(
      '1 row could not be read and is left out',
    );
  });

  it('the flags settle what was ambiguous', async () => {
    const log = 'start;duration (min)\n01/02/2026 0:00;1,440\n02/03/2026 0:00;1,440';
    const upTimes = [
      { dayFirst: true, decimal: 'point' },
      { monthFirst: true, decimal: 'comma' },
    ].map(async (options) => (await read(log, options)).machines.machine.up_time);
    expect(await Promise.all(upTimes)).toEqual([28 * 24, 32 * 24 - 0.024]);
  });
});

it('no log crashes the reader', async () => {
  const cell = fc.oneof(
    fc.constantFrom(
      '2026-01-05 8:00',
      '2026-01-05 9:00',
      '2027-03-01 0:00',
      '13/1/26 1pm',
      '9:00',
      '',
      '0',
      '1e308',
      '46027.5',
      '1,5',
      '90 min',
      'PM',
      'failure',
      '"',
      '__proto__',
    ),
    fc.string({ maxLength: 6, unit: 'binary' }),
  );
  const headers = fc
    .shuffledSubarray(['end', 'duration (h)', 'machine', 'kind', 'speed', 'date'], { minLength: 1 })
    .map((names) => ['start', ...names]);
  const logs = fc.oneof(
    { arbitrary: fc.uint8Array(), weight: 1 },
    {
      arbitrary: headers.chain((names) =>
        fc
          .array(fc.array(cell, { minLength: names.length, maxLength: names.length }), {
            maxLength: 25,
            size: 'max',
          })
          .map((rows) => [names, ...rows].map((row) => row.join(';')).join('\n')),
      ),
      weight: 9,
    },
  );
  let fitted = 0;
  await fc.assert(
    fc.asyncProperty(logs, fc.constantFrom([], ['Mon-Fri 6-22']), async (log, open) => {
      const result = await read(log, { skipBadRows: true, decimal: 'comma', open }).catch(
        (error) => expect(error).toBeInstanceOf(HedgelineError) && null,
      );
      fitted += Number(Boolean(result));
      expect(
        JSON.stringify(result, (_key, value) =>
          typeof value === 'number' && !(value >= 0 && value < Infinity) ? 'WRONG' : value,
        ),
      ).not.toContain('WRONG');
    }),
    { seed: 4, numRuns: 1500 },
  );
  expect(fitted).toBeGreaterThan(30);
});
