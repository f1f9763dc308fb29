import { defineConfig } from 'vite';

export default defineConfig({
  base: '/console/',
  // The gateway puts a new nonce in its place in every response.
  html: { cspNonce: 'CSP_NONCE' },
  build: {
    outDir: '../../dist/console',
    emptyOutDir: true,
    assetsInlineLimit: 0,
    reportCompressedSize: false,
    license: { fileName: 'licenses.md' },
    rolldownOptions: {
      // "use client" means nothing without server components.
      onLog: (level, log, report) => log.code !== 'MODULE_LEVEL_DIRECTIVE' && report(level, log),
      input: ['index.html', 'sample.html'].map((page) => `${import.meta.dirname}/${page}`),
    },
  },
});
