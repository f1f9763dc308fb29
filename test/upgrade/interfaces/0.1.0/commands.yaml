# What release 0.1.0 offered. Never edit it. test/interfaces/shape.js explains the notation.
chartgate:
  $takes:
    --version?: switch
    -V?: switch
chartgate up:
  $takes:
    --demo?: switch
chartgate token:
  $takes:
    argument 1: string
    --json?: switch
chartgate provision:
  $takes: {}
chartgate serve:
  $takes:
    --workers?: string
chartgate doctor:
  $takes:
    --json?: switch
chartgate realm:
  $takes: {}
chartgate realm plan: &shape1
  $takes:
    --url?: string
    --realm?: string
    --user?: string
    --password?: string
    --client-id?: string
    --auth-realm?: string
    --file?: repeated | string
    --prune?: switch
    --json?: switch
chartgate realm apply: *shape1
chartgate realm export:
  $takes:
    --url?: string
    --realm?: string
    --user?: string
    --password?: string
    --client-id?: string
    --auth-realm?: string
    --file?: string
    --json?: switch
chartgate invite-admin:
  $takes:
    argument 1: string
    --first-name: string
    --last-name: string
    --tenant?: string
chartgate audit:
  $takes: {}
chartgate audit verify:
  $takes:
    --checkpoint?: string
    --save-checkpoint?: string
    --json?: switch
chartgate audit export:
  $takes:
    --tenant?: string
    --patient?: string
    --since?: string
    --until?: string
    --file?: string
    --json?: switch
chartgate keys:
  $takes: {}
chartgate keys status:
  $takes:
    --json?: switch
chartgate keys reseal:
  $takes:
    --json?: switch
chartgate keys forget:
  $takes:
    argument 1: string
    --json?: switch
    --yes?: switch
chartgate keys rotate-signing-key:
  $takes:
    --json?: switch
    --withdraw?: switch
chartgate keys revoke-tokens:
  $takes:
    --json?: switch
    --yes?: switch
chartgate explain:
  $takes:
    argument 1: string
    argument 2: string
    --user: string
    --scope?: repeated | string
    --patient?: string
    --tenant?: string
    --url?: string
    --json?: switch
chartgate policy:
  $takes: {}
chartgate policy test:
  $takes:
    argument 1: string
    --policy?: string
    --json?: switch
chartgate export:
  $takes:
    --type?: string
    --format?: "'csv' | 'json' | 'ndjson'"
    --since?: string
    --until?: string
    --include-references?: switch
    --job?: string
    --output?: string
    -o?: string
    --tenant?: string
    --url?: string
    --json?: switch
chartgate import:
  $takes:
    argument 1: repeated | string
    --source?: string
    --dry-run?: switch
    --mapping?: string
    --date-order?: "'dmy' | 'mdy'"
    --encoding?: string
    --query?: string
    --client-id?: string
    --key?: string
    --key-id?: string
    --token-url?: string
    --scope?: string
    --since?: string
    --rejects?: string
    --tenant?: string
    --url?: string
    --json?: switch
chartgate import rollback:
  $takes:
    argument 1: string
chartgate import resume:
  $takes:
    argument 1: string
chartgate import status:
  $takes:
    argument 1: string
