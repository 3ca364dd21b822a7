import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { tokenize } from '../../dsl/syntax/tokens.js';
import { checkPlant, formatPlant, InvalidPlantError, parsePlant } from '../../index.js';
import { ROOT } from '../support/plants.js';

const SHIPPED = ['examples', 'starters'].flatMap((folder) =>
  readdirSync(ROOT + folder)
    .filter((name) => name.endsWith('.plant'))
    .map((name) => readFileSync(`${ROOT}${folder}/${name}`, 'utf8')),
);

it('sets spacing, indentation, commas and quotes, and leaves comments and line breaks', () => {
  const untidy = `

   #  top   
param a=-( 2+ b )*3^ -1 param b = a/c / 2h#why
read  x{topic :“a#b”,up:[ 1 .. 3,−4 ], # one
\t\t\tdown: [1,
2,
  ],,



  # two

  signal rate{ scale:min( 1,8 %/ year ) path:"p",}
  # three

}
# end`.replace(',,', ',');
  expect(formatPlant(untidy)).toBe(
    `#  top
param a = -(2 + b) * 3^-1
param b = a / c / 2 h  # why
read x {
  topic: "a#b", up: [1..3, -4]  # one
  down: [1,
    2,
  ]

  # two

  signal rate { scale: min(1, 8%/year), path: "p" }
  # three
}
# end
`.replace('# why', '#why'),
  );
});

it('leaves the shipped plants as they are, with either line end', () => {
  for (const text of SHIPPED)
    for (const own of [text, text.replaceAll('\n', '\r\n')]) expect(formatPlant(own)).toBe(own);
});

it('keeps the plant and every comment under any layout, and is idempotent', () => {
  const gaps = fc.infiniteStream(
    fc.constantFrom(' ', ' ', ' ', ' ', ' ', '\t\u00a0', '\n', '\n\n\n', ' # a, {\n', '\n#b\n\n'),
  );
  let valid = 0;
  fc.assert(
    fc.property(fc.constantFrom(...SHIPPED), gaps, (shipped, stream) => {
      const tokens = tokenize(shipped);
      const text = tokens
        .map(
          ({ image, startLine }, index) =>
            image +
            (image === 'param' ? ' ' : stream.next().value) +
            (tokens[index + 1]?.startLine === startLine ? '' : '\n'),
        )
        .join('');
      const { plant } = checkPlant(text);
      if (!plant) return;
      valid++;
      const formatted = formatPlant(text);
      expect([parsePlant(formatted), formatted.match(/#.*/g), formatPlant(formatted)]).toEqual([
        plant,
        text.match(/#.*/g),
        formatted,
      ]);
    }),
    { seed: 5, numRuns: 200 },
  );
  expect(valid).toBeGreaterThan(100);
});

it('refuses a file with a syntax error, however deep', () => {
  for (const text of ['plant a { mtbf: }', `param a = ${'('.repeat(10_000)}`])
    expect(() => formatPlant(text)).toThrow(InvalidPlantError);
});
