import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { checkPlant } from '../../dsl/check/plant.js';
import { renderDiagnostics } from '../../dsl/diagnostics.js';
import { plantSchema } from '../../model/plant/plant.js';
import { exampleText, ROOT, tinyPlant } from '../support/plants.js';

const BROKEN = `${ROOT}test/fixtures/broken/`;
const messagesOf = (text: string) => checkPlant(text).diagnostics.map(({ message }) => message);

describe('broken plants', () => {
  it.each(readdirSync(BROKEN).filter((file) => file.endsWith('.plant')))('%s', async (file) => {
    const { plant, diagnostics } = checkPlant(readFileSync(BROKEN + file, 'utf8'), { file });
    expect(plant === null).toBe(file !== 'warnings.plant');
    await expect(`${renderDiagnostics(diagnostics)}\n`).toMatchFileSnapshot(
      BROKEN + file.replace('.plant', '.txt'),
    );
  });

  it.each(['\r\n', '\r'])('places an error the same with line end %j', (lineEnd) => {
    const text = readFileSync(`${BROKEN}syntax-slips.plant`, 'utf8');
    expect(checkPlant(`\uFEFF${text.replaceAll('\n', lineEnd)}`).diagnostics).toEqual(
      checkPlant(text).diagnostics,
    );
  });

  it('shows no control character that a terminal would act on', () => {
    const rendered = renderDiagnostics(checkPlant('plant \x1b[2J {}').diagnostics);
    expect(rendered).toContain('plant �[2J');
    expect(rendered).not.toContain('\x1b');
  });

  it('shows only the part of a very long line that matters', () => {
    const [, source, underline] = renderDiagnostics(
      checkPlant(tinyPlant({ stock: `${' '.repeat(5000)}intial: 3` })).diagnostics,
    ).split('\n');
    expect(source.length).toBeLessThan(140);
    expect(underline.indexOf('^')).toBe(source.indexOf('intial'));
  });
});

describe('limits', () => {
  const chain = Array.from({ length: 5000 }, (_, index) => `param p${index} = p${index + 1}`).join(
    '\n',
  );
  it.each([
    [
      'parentheses',
      `param a = ${'('.repeat(10_000)}1${')'.repeat(10_000)}`,
      /nested more than 50 deep/,
    ],
    ['blocks', 'a { '.repeat(10_000), /nested more than 50 deep/],
    ['signs', `param a = ${'-'.repeat(100_000)}1`, /more than 200 operators/],
    ['sums', `param a = 1${'+1'.repeat(100_000)}`, /more than 200 operators/],
    ['chains of params', tinyPlant({ top: chain }), /more than 200 deep/],
    ['size', '#'.repeat(1_000_001), /over the limit of 1,000,000 bytes/],
  ])('refuses too much of: %s', (_what, text, message) => {
    expect(messagesOf(text)[0]).toMatch(message);
  });

  it('stops after 50 diagnostics, and says so', () => {
    const messages = messagesOf('what {}\n'.repeat(1000));
    expect(messages).toHaveLength(51);
    expect(messages.at(-1)).toBe('there is more to report');
  });
});

it('gives a sound plant or an error for any damage to a file, and never throws', () => {
  const texts = [
    'machining',
    'wearing',
    'seasonal',
    'five-speeds',
    'remanufacturing',
    ...['jams', 'on-off', 'one-fitter', 'tariff', 'disposal'].map((name) => `machines/${name}`),
  ].map(exampleText);
  const insertion = fc.constantFrom(
    '',
    ...'{}[]():,="#%/*^-\n0',
    '..',
    ' param ',
    ' speed ',
    ' h ',
    '1e999',
  );
  const damage = fc.array(fc.tuple(fc.noBias(fc.nat(1000)), fc.nat(12), insertion), {
    minLength: 1,
    maxLength: 3,
  });
  fc.assert(
    fc.property(fc.constantFrom(...texts), damage, (original, edits) => {
      const text = edits.reduce(
        (sofar, [at, length, inserted]) => sofar.slice(0, at) + inserted + sofar.slice(at + length),
        original,
      );
      const { plant, diagnostics } = checkPlant(text);
      expect(diagnostics.some(({ severity }) => severity === 'error')).toBe(plant === null);
      if (plant) expect(plantSchema.parse(plant)).toEqual(plant);
      for (const { line, column } of diagnostics) expect(line >= 1 && column >= 1).toBe(true);
    }),
    { seed: 1, numRuns: 3000 },
  );
});
