import { api, bodyOf } from './api/client';
import { Failure } from './api/failure';
import type { Api } from './api/types';
import { mount } from './look/mount';
import { signIn } from './api/sign-in';
import { Console } from './shell/Console';
import { Stopped } from './shell/Stopped';

async function start(): Promise<void> {
  const response = await fetch('/console/config.json');
  if (!response.ok) throw await Failure.of(response);
  const config = (await response.json()) as Api['ConsoleConfig'];
  if (await signIn(config)) mount(<Console demo={config.demo} first={await bodyOf(api.GET('/api/me'))} />);
}

start().catch((error: unknown) => mount(<Stopped title="You could not be signed in" error={error} />));
