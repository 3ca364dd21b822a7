import { expect, it } from 'vitest';
import { report } from '../../app/report.js';
import { policyOf } from '../support/plants.js';

async function reportOn(shortage: string, more = '') {
  const text = `plant p {}
    stock parts { demand: 100/h, holding_cost: 0.02/h, ${shortage} }
    machine press { makes: parts, max_rate: 200/h, mtbf: 40 h, mttr: 3 h }
    ${more}`;
  const page = await report(policyOf(text), { precision: 0.2, threads: 1 });
  return page.replaceAll(/<[^>]+>/g, '');
}

it('says beside the verdict that a cheaper rule misses the fill rate', async () => {
  const text = await reportOn(
    'fill_rate: 98%',
    'rule lean { run press { below: 10 } }\nrule ample { run press { below: 3000 } }',
  );
  const lead = text.slice(0, text.indexOf('What it costs'));
  expect(lead.match(/But .*? comparison/g)).toEqual([
    'But rule lean misses the fill rate of parts, so its cost is no fair comparison',
  ]);
});

it('names the parts of the cost in words', async () => {
  expect(await reportOn('lost_sale_cost: 5')).toMatch(/of which lost sales\d/);
});
