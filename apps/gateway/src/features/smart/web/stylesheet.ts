/** The colours are those of the Keycloak theme, whose pages come just before these. */
export const STYLESHEET = `
:root { color-scheme: light dark; --card: #fff; --text: #151b1d; --quiet: #4d5a5d; --line: #cfd8d9; --accent: #0b6b63; --tint: #eef7f6; }
@media (prefers-color-scheme: dark) {
  :root { --card: #1f2527; --text: #e8edee; --quiet: #b0bcbe; --line: #465154; --accent: #7fe3d4; --tint: #263534; }
}
* { box-sizing: border-box; }
body { margin: 0; min-height: 100vh; padding: 0 .75rem 2rem; color: var(--text); font: 1rem/1.5 system-ui, sans-serif;
  background: #0b3b45 linear-gradient(160deg, #0b3b45, #0b5d58); overflow-wrap: anywhere; }
header { display: flex; gap: .75rem; align-items: center; justify-content: center; padding: 1.5rem 0; color: #fff; font-size: 1.75rem; font-weight: 600; }
main { max-width: 38rem; margin: auto; padding: clamp(1rem, 5vw, 2.5rem); border-top: 4px solid #14a596; border-radius: 8px; background: var(--card); }
h1 { margin: 0 0 .75rem; font-size: 1.5rem; line-height: 1.25; font-weight: 600; }
h2, legend { margin: 0; padding: 0; font-size: 1.1rem; font-weight: 600; }
p { margin: .5rem 0; }
a { color: var(--accent); }
small, .quiet { display: block; color: var(--quiet); font-size: .9rem; }
fieldset { min-width: 0; margin: 1.5rem 0 0; padding: 0; border: 0; }
ul.rows { margin: .5rem 0; padding: 0; list-style: none; }
ul.rows > li { border-bottom: 1px solid var(--line); }
section { margin-top: 1.25rem; padding-top: 1.25rem; border-top: 1px solid var(--line); }
.tick { display: flex; gap: .75rem; align-items: center; min-height: 2.75rem; padding: .3rem 0; cursor: pointer; }
.tick input { flex: none; width: 1.25rem; height: 1.25rem; margin: 0; accent-color: var(--accent); }
.kinds { margin: 0 0 .5rem 2rem; }
.kinds legend { color: var(--quiet); font-size: .9rem; font-weight: 400; }
.tick:has(:not(:checked)[type=checkbox]) + .kinds { display: none; }
.note { margin: 1rem 0; padding: .75rem 1rem; border-left: 4px solid var(--accent); border-radius: 6px; background: var(--tint); }
.logo { float: right; margin: 0 0 .5rem 1rem; object-fit: contain; }
.actions { display: flex; flex-wrap: wrap; gap: .75rem; margin-top: 1.25rem; }
.search { display: flex; gap: .5rem; margin-top: .25rem; }
.search input { flex: 1; min-width: 0; padding: .5rem .75rem; border: 1px solid var(--quiet); border-radius: 6px; font: inherit; }
button { flex: none; min-height: 2.75rem; padding: .5rem 1.5rem; border: 1px solid var(--accent); border-radius: 6px;
  background: none; color: var(--accent); font: inherit; font-weight: 600; cursor: pointer; }
button.primary { background: var(--accent); color: var(--card); }
button.row { width: 100%; padding: .6rem .5rem; border: 0; text-align: left; }
button.row small { font-weight: 400; }
button.row:hover { background: var(--tint); }
:focus-visible { outline: 3px solid var(--accent); outline-offset: 2px; }
dt { margin-top: .5rem; color: var(--quiet); font-size: .9rem; }
dd { margin: 0; }
`;
