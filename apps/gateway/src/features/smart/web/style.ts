import { hash } from 'node:crypto';
import { smartUrls } from '../urls.js';

export const SMART_STYLE = {
  color_background: '#ffffff',
  color_error: '#a3201a',
  color_highlight: '#14a596',
  color_modal_backdrop: '#0b3b45',
  color_success: '#0b6b63',
  color_text: '#151b1d',
  dim_border_radius: '6px',
  dim_font_size: '16px',
  dim_spacing_size: '16px',
  font_family_body: 'system-ui, sans-serif',
  font_family_heading: 'system-ui, sans-serif',
};

const VERSION = hash('sha256', JSON.stringify(SMART_STYLE)).slice(0, 12);

/** SMART has the URL change whenever the style does. */
export const styleUrl = (publicUrl: string): string => `${smartUrls(publicUrl).issuer}/style.json?v=${VERSION}`;
