// Who may import whom. docs/contributing.md has the same table in words.
const PROJECT = '^(index\\.ts|app|cli|compiler|dashboard|dsl|fit|model|runtime|twin|test)';

const onlyModel = (folder) => ({
  name: `${folder.replace('/', '-')}-imports-only-model`,
  severity: 'error',
  from: { path: `^${folder}/` },
  to: {
    path: PROJECT,
    pathNot: `^(model|${folder}${/web|report/.test(folder) ? '|dashboard/plots' : ''})/`,
  },
});

module.exports = {
  forbidden: [
    ...[
      'model',
      'dsl',
      'compiler',
      'twin',
      'runtime',
      ...['plots', 'report', 'server', 'web'].map((part) => `dashboard/${part}`),
    ].map(onlyModel),
    {
      name: 'pure-parts-do-no-io',
      severity: 'error',
      from: {
        path: '^(model|dsl|compiler|twin)/|^runtime/(core|leadership|wiring|sparkplug)/',
        pathNot: '^dsl/syntax/chevrotain',
      },
      to: { dependencyTypes: ['core'], pathNot: '^(node:)?crypto$' },
    },
    {
      name: 'shipped-code-needs-no-dev-dependency',
      severity: 'error',
      from: { path: PROJECT, pathNot: '^dashboard/web/' },
      to: { dependencyTypes: ['npm-dev', 'npm-no-pkg'] },
    },
    { name: 'no-cycles', severity: 'error', from: {}, to: { circular: true } },
    { name: 'no-unresolved', severity: 'error', from: {}, to: { couldNotResolve: true } },
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: {
      exportsFields: ['exports'],
      conditionNames: ['import', 'node', 'default'],
    },
  },
};
