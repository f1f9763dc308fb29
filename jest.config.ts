import type { Config } from 'jest';

const shared = {
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': '@swc/jest' },
  setupFiles: ['<rootDir>/test/support/load-jose.js'],
  moduleNameMapper: {
    '^#gateway/(.*)\\.js$': '<rootDir>/apps/gateway/src/$1.ts',
    '^#(access|fhir|files|local-stack|migration|nest-auth|realm)$': '<rootDir>/libs/$1/src/index.ts',
    '^(\\.{1,2}/.*)\\.js$': ['$1.js', '$1.ts'],
  },
} satisfies Config;

export default {
  testTimeout: 120_000,
  maxWorkers: 2,
  testSequencer: '<rootDir>/test/support/sequencer.js',
  workerIdleMemoryLimit: '1GB',
  projects: [
    // Needs no server: the tests beside the code.
    {
      ...shared,
      displayName: 'unit',
      roots: ['<rootDir>/apps', '<rootDir>/libs', '<rootDir>/scripts'],
      testMatch: ['**/*.test.ts'],
    },
    // Runs against real Keycloak, HAPI and PostgreSQL, which start once a run.
    {
      ...shared,
      displayName: 'stack',
      roots: ['<rootDir>/test'],
      testMatch: ['**/*.test.ts'],
      globalSetup: '<rootDir>/test/support/global-setup.js',
      globalTeardown: '<rootDir>/test/support/global-teardown.js',
      testEnvironment: '<rootDir>/test/support/environment.js',
    },
  ],
} satisfies Config;
