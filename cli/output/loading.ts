// A plant file's warnings and the solver's progress, on standard error.
import type { LoadListener } from '../../app/plants/loading.js';
import type { JobListener } from '../../app/run/jobs/process.js';
import type { SolveProgress } from '../../compiler/solve.js';
import { formatNumber } from '../../model/support/format.js';
import { Progress } from './progress.js';
import { tell } from './terminal.js';

// No handler is set for Ctrl-C during a solve, so Ctrl-C ends the process at once, even in the middle of a round.
function describeProgress({ states, cost, part, parts }: SolveProgress): string {
  const which = parts > 1 ? ` wear level ${part} of ${parts}` : '';
  const soFar = cost
    ? `; cost so far ${formatNumber(cost.value, 5)} ± ${formatNumber(cost.error, 2)}`
    : '';
  return `solving${which} on ${formatNumber(states)} states${soFar} (Ctrl-C stops)`;
}

function loadPrinter(newProgress: () => Progress): LoadListener {
  let progress: Progress | undefined;
  return (event) => {
    if (event.type === 'warnings') tell(`${event.text}\n`);
    else if (event.type === 'solve-start') progress = newProgress();
    else if (event.type === 'solve-progress') progress?.show(describeProgress(event.progress));
    else progress?.end();
  };
}

export const showLoading = loadPrinter(() => new Progress());

/** For a running controller. Its log shares standard error, so no line is redrawn. */
export const showJobs: JobListener = {
  onLoadEvent: loadPrinter(() => new Progress({ redraws: false })),
  onStderr: (bytes) => void process.stderr.write(bytes),
};
