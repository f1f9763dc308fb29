// The layers of docs/reference/architecture.md. Imports of types count too.
const GATEWAY = '^apps/gateway/src';

export default {
  forbidden: [
    {
      name: 'platform-imports-nothing-above',
      comment: 'Declare an interface in platform/, and fill it from above.',
      from: { path: `${GATEWAY}/platform/` },
      to: { path: `${GATEWAY}/(?!platform/)` },
    },
    {
      name: 'core-imports-no-feature',
      comment: 'Declare an interface in core/, and fill it in the feature.',
      from: { path: `${GATEWAY}/core/` },
      to: { path: `${GATEWAY}/(?!platform/|core/)` },
    },
    {
      name: 'features-import-nothing-above',
      from: { path: `${GATEWAY}/features/` },
      to: { path: `${GATEWAY}/(?!platform/|core/|features/)` },
    },
    {
      name: 'features-meet-at-their-index',
      comment: "Export it from the other feature's index.ts.",
      from: { path: `${GATEWAY}/features/([^/]+)/` },
      to: {
        path: `${GATEWAY}/features/`,
        pathNot: [`${GATEWAY}/features/$1/`, `${GATEWAY}/features/[^/]+/index\\.ts$`],
      },
    },
    {
      name: 'fhir-data-only-through-the-client',
      comment: 'Reach FHIR data through AuthorizedFhirClient (core/fhir-client/index.ts), which checks and audits it.',
      from: { path: `${GATEWAY}/.+/`, pathNot: `${GATEWAY}/core/fhir-client/` },
      to: { path: `${GATEWAY}/core/fhir-client/(?!index\\.ts$)` },
    },
    { name: 'libraries-import-no-application', from: { path: '^libs/' }, to: { path: '^apps/' } },
    { name: 'no-files-in-a-cycle', from: {}, to: { circular: true } },
    { name: 'no-folders-in-a-cycle', scope: 'folder', from: {}, to: { circular: true } },
  ].map((rule) => ({ ...rule, severity: 'error' })),
  options: {
    includeOnly: '^(apps|libs)/[^/]+/src/',
    exclude: '\\.test\\.ts$',
    tsPreCompilationDeps: true,
    enhancedResolveOptions: {
      conditionNames: ['chartgate-source', 'import', 'default'],
      extensions: ['.ts', '.tsx', '.d.ts', '.js', '.json'],
    },
  },
};
