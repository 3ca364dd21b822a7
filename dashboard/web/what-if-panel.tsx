// A form for trying other parameter values, and a table of how cost and thresholds would change.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Params, WhatIf } from '../../model/contracts/views.js';
import {
  capitalised,
  describeEstimate,
  formatNumber,
  formatPercent,
} from '../../model/support/format.js';
import { levelFormatter } from '../../model/words/level-format.js';
import { call, plantPath, useAction, useFetched } from './api.js';
import { Fault, Field, onForm, type ViewProps } from './parts.js';

function Comparison({
  result: { present, changed, thresholds, notes },
  set,
}: {
  result: WhatIf;
  set: Record<string, string>;
}): JSX.Element {
  const format = levelFormatter([
    Math.max(
      ...thresholds.flatMap((row) =>
        [row.present, row.changed].map((level) => Math.abs(level ?? 0)),
      ),
      0,
    ),
  ]);
  const signed = (text: string): string =>
    text.startsWith('-') || parseFloat(text) === 0 ? text : `+${text}`;
  const rows = [
    [
      `Cost, ${present.criterion}`,
      ...[present, changed].map(({ cost, error }) =>
        error > 2e-3 * cost
          ? describeEstimate({ mean: cost, halfWidth: error })
          : formatNumber(cost),
      ),
      present.criterion === changed.criterion && present.cost > 0
        ? signed(formatPercent(changed.cost / present.cost - 1))
        : '',
    ],
    ...thresholds.map(({ mode, change, stock, present: before, changed: after }) => [
      `${mode}: level of ${stock} for “${change}”`,
      ...[before, after].map((level) => (level === null ? 'none' : format(level))),
      before === null || after === null ? '' : signed(format(after - before)),
    ]),
  ];
  const values = Object.entries(set).map(([name, value]) => `${name} = ${value}`);
  return (
    <div>
      <table class="what-if">
        <thead>
          <tr>
            {['What', 'Now', `With ${values.join(', ')}`, 'Change'].map((head, column) => (
              <th key={head} scope="col" class={column > 0 ? 'number' : ''}>
                {head}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(([label, ...cells], row) => (
            <tr key={row}>
              <th scope="row">{label}</th>
              {cells.map((cell, column) => (
                <td key={column} class="number">
                  {cell}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {[
        ...notes,
        ...(present.criterion === changed.criterion
          ? []
          : [`the new cost is ${changed.criterion}`]),
      ].map((note) => (
        <p key={note} class="note">
          {capitalised(note)}.
        </p>
      ))}
    </div>
  );
}

export function WhatIfPanel({ plant, feed }: ViewProps): JSX.Element {
  const path = plantPath(plant.name, 'what-if');
  const { answer, error: noParams } = useFetched<Params>(path, feed.epoch);
  const { run, isBusy, error } = useAction();
  const [outcome, setOutcome] = useState<{ result: WhatIf; set: Record<string, string> } | null>(
    null,
  );
  const params = answer?.params ?? [];
  const ask = (fields: Record<string, string>): void =>
    run(async () => {
      setOutcome(null);
      const changes = params.filter(
        ({ name, value }) => ![value, ''].includes(fields[name]!.trim()),
      );
      if (changes.length === 0) throw new Error('change a value first');
      const set = Object.fromEntries(changes.map(({ name }) => [name, fields[name]!.trim()]));
      setOutcome({ result: await call<WhatIf>('POST', path, { set }), set });
    });
  return (
    <section class="panel">
      <h2>What if</h2>
      <form class="stack" onSubmit={onForm(ask)} onReset={() => setOutcome(null)}>
        <div class="fields">
          {params.map(({ name, value }) => (
            <Field key={name} label={name}>
              <input name={name} defaultValue={value} autocomplete="off" />
            </Field>
          ))}
        </div>
        <div class="row">
          <button class="primary">Work it out</button>
          <button type="reset">Reset</button>
          <span class="note" role="status">
            {isBusy ? 'Working it out…' : 'This never changes the running policy.'}
          </span>
        </div>
      </form>
      <Fault error={error ?? noParams} />
      {outcome && <Comparison {...outcome} />}
    </section>
  );
}
