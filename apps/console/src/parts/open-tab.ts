import { Failure } from '../api/failure';

/** Opens the tab before its address is known, while the click still counts against a pop-up blocker. */
export async function openTab<T extends { launchUrl: string }>(launch: () => Promise<T>): Promise<T> {
  const tab = window.open();
  if (!tab) throw new Failure('Your browser blocked the new tab. Allow pop-ups for this site.');
  tab.opener = null;
  try {
    const launched = await launch();
    tab.location.replace(launched.launchUrl);
    return launched;
  } catch (error) {
    tab.close();
    throw error;
  }
}
