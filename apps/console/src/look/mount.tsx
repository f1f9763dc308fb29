import '@mantine/core/styles.css';
import './console.css';
import { MantineProvider, type MantineColorSchemeManager } from '@mantine/core';
import type { ReactNode } from 'react';
import { createRoot } from 'react-dom/client';
import { theme, variables } from './theme';

const nonce = document.querySelector<HTMLMetaElement>('meta[property=csp-nonce]')?.nonce ?? '';
// Where the scroll lock of a dialog looks for its nonce.
Object.assign(window, { __webpack_nonce__: nonce });

const nothing = () => undefined;
/** Light or dark follows the system, as on the sign-in and consent pages, so there is no choice to store. */
const system: MantineColorSchemeManager = {
  get: () => 'auto',
  set: nothing,
  subscribe: nothing,
  unsubscribe: nothing,
  clear: nothing,
};

export function mount(content: ReactNode): void {
  createRoot(document.getElementById('root') ?? document.body).render(
    <MantineProvider
      theme={theme}
      cssVariablesResolver={variables}
      colorSchemeManager={system}
      defaultColorScheme="auto"
      getStyleNonce={() => nonce}
    >
      {content}
    </MantineProvider>,
  );
}
