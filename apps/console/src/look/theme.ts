import { createTheme, type CSSVariablesResolver } from '@mantine/core';

/** The colours are those of the Keycloak theme and the SMART pages. */
export const theme = createTheme({
  primaryColor: 'teal',
  primaryShade: 8,
  black: '#151b1d',
  colors: {
    teal: [
      '#eef7f6',
      '#d5f0ec',
      '#b0eae1',
      '#98e6da',
      '#7fe3d4',
      '#3fc2b2',
      '#14a596',
      '#0e857a',
      '#0b6b63',
      '#0b5d58',
    ],
    dark: [
      '#e8edee',
      '#cfd8d9',
      '#b0bcbe',
      '#7d8a8d',
      '#465154',
      '#333c3f',
      '#293133',
      '#1f2527',
      '#171c1e',
      '#111516',
    ],
    red: ['#fdf0ef', '#fbdcda', '#f8c2be', '#ffb4ab', '#ff9c92', '#ee6a5f', '#d9443a', '#c5322a', '#b3261e', '#8f1d17'],
  },
  fontFamily: 'system-ui, sans-serif',
  headings: {
    fontWeight: '600',
    sizes: { h1: { fontSize: '1.6rem' }, h2: { fontSize: '1.1rem' }, h3: { fontSize: '1rem' } },
  },
  defaultRadius: 6,
  respectReducedMotion: true,
  components: {
    Modal: {
      defaultProps: { closeButtonProps: { 'aria-label': 'Close' }, closeOnClickOutside: false },
      styles: { title: { fontSize: '1.1rem', fontWeight: 600 } },
    },
    Paper: { defaultProps: { radius: 8 } },
  },
});

/** The library's own greys and reds fall short of WCAG's contrast. */
export const variables: CSSVariablesResolver = () => ({
  variables: {},
  light: {
    '--mantine-color-dimmed': '#4d5a5d',
    '--mantine-color-placeholder': '#667376',
    '--mantine-color-error': '#b3261e',
  },
  dark: {
    '--mantine-color-dimmed': '#b0bcbe',
    '--mantine-color-placeholder': '#9aa7aa',
    '--mantine-color-error': '#ffb4ab',
  },
});
