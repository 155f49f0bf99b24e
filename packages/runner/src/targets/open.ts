import type { Settings } from '../results/settings.js';
import { commandRoute } from './command.js';
import { LocalTarget } from './local/target.js';
import { checkVariableName } from './shell/program.js';
import { ShellTarget } from './shell/target.js';
import type { Target } from './target.js';
import { vmRoute } from './vm/route.js';

/** Reaches the machine that the settings name. Close it after use. */
export async function openTarget(
  settings: Settings,
  { signal, onWarning }: { signal?: AbortSignal; onWarning?: (message: string) => void },
): Promise<Target> {
  if (!settings.target && !settings.vm) return new LocalTarget(onWarning);
  Object.keys(settings.environment).forEach(checkVariableName);
  const route = settings.vm ? await vmRoute(settings) : commandRoute(settings, { signal, onWarning });
  return ShellTarget.open(route, {
    timeoutSeconds: settings.target_timeout,
    returnSeconds: settings.reboot_timeout,
    signal,
    onWarning,
  });
}
