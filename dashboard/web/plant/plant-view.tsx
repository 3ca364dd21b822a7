// The Plant tab: notices, flow diagram, machines, history and totals.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { ViewProps } from '../parts.js';
import { ActionDialog, type Action } from './action-dialog.js';
import { FlowDiagram } from './flow-diagram.js';
import { HistoryPanel } from './history-panel.js';
import { MachineTable } from './machine-table.js';
import { Notices } from './notices.js';
import { Totals } from './totals.js';

export function PlantView(props: ViewProps): JSX.Element {
  const { plant, feed } = props;
  const [action, setAction] = useState<Action | null>(null);
  const act = feed.role === 'operator' ? setAction : null;
  return (
    <>
      <Notices {...props} act={act} />
      <section class="panel" aria-label="Machines and stocks">
        <FlowDiagram plant={plant} />
        <MachineTable {...props} act={act} />
      </section>
      <HistoryPanel {...props} />
      <Totals {...props} />
      {action && <ActionDialog action={action} plant={plant} onClose={() => setAction(null)} />}
    </>
  );
}
