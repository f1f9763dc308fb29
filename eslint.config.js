import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const source = ['apps/*/src/**/*.{ts,tsx}', 'libs/*/src/**/*.ts'];
const tests = ['**/*.test.ts', 'test/**'];
const forbid = (...patterns) => ({ 'no-restricted-imports': ['error', { patterns }] });

export default defineConfig(
  globalIgnores(['dist', '.chartgate', '**/*.generated.d.ts']),
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  { files: tests, languageOptions: { globals: globals.jest } },
  { rules: { '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }] } },
  {
    files: source,
    ignores: tests,
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/consistent-type-imports': ['error', { fixStyle: 'inline-type-imports' }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      // Response classes exist to describe plain objects to OpenAPI.
      '@typescript-eslint/no-unsafe-class-instance-assignment': 'off',
      '@typescript-eslint/no-misused-spread': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true, argsIgnorePattern: '^_' }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  {
    files: ['apps/console/src/**'],
    extends: [reactHooks.configs.flat.recommended],
    languageOptions: { globals: globals.browser },
    rules: {
      'no-restricted-globals': ['error', { name: 'localStorage', message: 'Nothing outlives the tab.' }],
      'no-restricted-syntax': [
        'error',
        { selector: "JSXAttribute[name.name='dangerouslySetInnerHTML']", message: "Users' text stays text." },
      ],
    },
  },
  {
    files: ['libs/{access,fhir}/src/**/*.ts'],
    ignores: tests,
    rules: {
      ...forbid({
        regex: '^(?!\\./|#fhir$|node:buffer$|zod$|yaml$|fhir/r4\\.js$)',
        message: 'This library is pure: no framework and no I/O.',
      }),
      'no-restricted-globals': ['error', 'fetch', 'process'],
    },
  },
  {
    files: ['apps/gateway/src/core/fhir-client/**/*.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          name: '#access',
          importNames: ['deny'],
          message: 'A rule belongs in libs/access. The client carries it out.',
        },
      ],
    },
  },
  {
    files: ['apps/gateway/src/**/*.ts'],
    ignores: ['apps/gateway/src/core/fhir-client/**', 'apps/gateway/src/settings.ts', ...tests],
    rules: {
      ...forbid({
        regex: '^fhir-kit-client$',
        message:
          'Reach FHIR data through AuthorizedFhirClient (core/fhir-client/index.js), which checks and audits it.',
      }),
      'no-restricted-syntax': [
        'error',
        {
          selector: "MemberExpression[property.name='upstream']",
          message: "Only fhir-client/ may know the FHIR server's address and credentials.",
        },
      ],
    },
  },
);
