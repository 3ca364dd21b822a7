import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const reading = (keys) =>
  `:matches(MemberExpression[property.name=/^(${keys})$/], ObjectPattern > Property[key.name=/^(${keys})$/])`;

/** What only the files behind a seam may do. See "The two seams" in docs/contributing.md. */
const SEAMS = [
  {
    name: 'state-names',
    selector:
      ':matches(BinaryExpression[operator=/^[!=]==$/], SwitchCase) > Literal[value=/^(up|down|maintenance)$/]',
    message:
      "Ask the automaton what a state can do, or use a Record of all states; do not compare a state's name.",
    // The spells that fitting works on have states of their own.
    except: ['fit/**'],
  },
  {
    name: 'machine-flows',
    selector: reading('makes|takes|yield'),
    message: 'Ask model/plant/flows.ts what a machine does to the stocks.',
    // Fitting writes these keys, and the page reads them from a snapshot.
    except: ['model/plant/flows.ts', 'fit/**', 'app/fit/**', 'dashboard/web/**'],
  },
  {
    name: 'table-axes',
    selector: reading('axes|tables'),
    message: 'Use FeedbackPolicy: only the grid solver and its tables know of at most two stocks.',
    except: ['compiler/**', '**/tables/**', 'model/policy/strategy.ts'],
  },
  {
    name: 'policy-kinds',
    selector: 'BinaryExpression[operator="in"] > Literal[value=/^(rule|tables|axes)$/]',
    message: 'Use byKind, so that the type checker finds this place for a new kind of policy.',
    except: ['model/policy/strategy.ts'],
  },
];

// `no-restricted-syntax` takes one list of exceptions for all its selectors, so each seam is a rule of its own.
const seams = {
  rules: Object.fromEntries(
    SEAMS.map(({ name, selector, message }) => [
      name,
      { create: (context) => ({ [selector]: (node) => context.report({ node, message }) }) },
    ]),
  ),
};

export default defineConfig(
  { ignores: ['**/dist'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts', '**/*.tsx'],
    ignores: ['editors/**', 'test/**', '*.config.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': 'off',
      // Indexed reads are typed as possibly undefined; `!` marks those that are in range by construction.
      '@typescript-eslint/no-non-null-assertion': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  SEAMS.map(({ name, except }) => ({
    files: ['**/*.ts', '**/*.tsx'],
    ignores: ['editors/**', 'test/**', ...except],
    plugins: { seams },
    rules: { [`seams/${name}`]: 'error' },
  })),
  {
    files: ['editors/**/*.ts', 'test/**/*.ts', '*.config.ts'],
    extends: [tseslint.configs.recommended],
  },
);
