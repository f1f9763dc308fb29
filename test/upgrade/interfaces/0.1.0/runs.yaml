# What release 0.1.0 offered. Never edit it. test/interfaces/shape.js explains the notation.
explain, allowed:
  exit: "0"
  report:
    allowed: boolean
    rule: string
    reason: "null"
    message: "null"
    constraint: string
    exact: boolean
    steps:
      - check: "'account' | 'request' | 'tenant'"
        allowed: boolean
        rule: string
        reason: "null"
        message: "null"
explain, denied:
  exit: "0"
  report:
    allowed: boolean
    rule: string
    reason: string
    message: string
    constraint: "null"
    exact: "null"
    steps:
      - check: "'account' | 'route' | 'tenant'"
        allowed: boolean
        rule: string
        reason: null | string
        message: null | string
export:
  exit: "0"
  report:
    id: string
    file: string
    bytes: number
import:
  exit: "0"
  report:
    id: string
    read: number
    created: number
    updated: number
    unchanged: number
    rejected: number
    review: number
    source: string
    dryRun: boolean
    status: "'completed'"
    phase: string
    progress: number
    error: "null"
    createdAt: string
    createdBy: string
    finishedAt: string
    byType: &shape1
      - resourceType: "'Organization'"
        read: number
        created: number
        updated: number
        unchanged: number
        rejected: number
        review: number
    matched: number
    reviews: number
    stubs: number
    warnings: number
    notes: number
    verified: number
    rollback: "null"
    rejectsFile: "null"
import, a reject:
  exit: "2"
  report:
    id: string
    read: number
    created: number
    updated: number
    unchanged: number
    rejected: number
    review: number
    source: string
    dryRun: boolean
    status: "'completed'"
    phase: string
    progress: number
    error: "null"
    createdAt: string
    createdBy: string
    finishedAt: string
    byType: *shape1
    matched: number
    reviews: number
    stubs: number
    warnings: number
    notes: number
    verified: number
    rollback: "null"
    rejectsFile: string
import status:
  exit: "0"
import rollback:
  exit: "0"
  report:
    id: string
    read: number
    created: number
    updated: number
    unchanged: number
    rejected: number
    review: number
    source: string
    dryRun: boolean
    status: "'rolled-back'"
    phase: string
    progress: number
    error: "null"
    createdAt: string
    createdBy: string
    finishedAt: string
    byType: *shape1
    matched: number
    reviews: number
    stubs: number
    warnings: number
    notes: number
    verified: number
    rollback:
      deleted: number
      restored: number
      kept: number
    rejectsFile: "null"
audit verify, intact:
  exit: "0"
  report:
    intact: boolean
    chains: number
    records: number
    pruned: number
    problemCount: number
    problems: []
audit verify, not intact:
  exit: "2"
  report:
    intact: boolean
    chains: number
    records: number
    pruned: number
    problemCount: number
    problems:
      - kind: "'chain-missing'"
        chain: string
        message: string
audit export:
  exit: "0"
  report:
    resourceType: "'AuditEvent'"
    id: string
    meta:
      lastUpdated: string
      profile:
        - string
      tag:
        - system: string
          code: string
    type:
      system: string
      code: string
      display: string
    subtype:
      - system: string
        code: string
    action: "'R'"
    recorded: string
    outcome: string
    outcomeDesc: string
    agent:
      - type:
          coding:
            - system: string
              code: string
              display: string
        role?:
          - text: string
        who:
          identifier:
            value: string
          display?: string
        name?: string
        requestor: boolean
        network?:
          address: string
          type: string
    source:
      site: string
      observer:
        identifier:
          value: string
        display: string
      type:
        - system: string
          code: string
          display: string
    entity:
      - what?:
          reference?: string
          identifier?:
            value: string
        type:
          system: string
          code: string
          display?: string
        role?:
          system: string
          code: string
          display: string
        detail?:
          - type: string
            valueString: string
an unknown flag:
  exit: "1"
policy test, all as expected:
  exit: "0"
  report:
    passed: number
    failed: number
    cases:
      - name: string
        passed: boolean
        expected:
          expect: string
        actual:
          allowed: boolean
          rule: string
          reason: "null"
          message: "null"
          constraint: string
          exact: boolean
          steps:
            - check: "'request'"
              allowed: boolean
              rule: string
              reason: "null"
              message: "null"
policy test, one differs:
  exit: "2"
  report:
    passed: number
    failed: number
    cases:
      - name: string
        passed: boolean
        expected:
          expect: string
          rule: string
          reason: string
        actual:
          allowed: boolean
          rule: string
          reason: string
          message: string
          constraint: "null"
          exact: "null"
          steps:
            - check: "'request'"
              allowed: boolean
              rule: string
              reason: string
              message: string
realm apply:
  exit: "0"
  report:
    realm: string
    changes:
      - action: "'create'"
        kind: "'realm'"
        name: string
        fields: []
    notes: []
realm plan, no changes:
  exit: "0"
  report:
    realm: string
    changes: []
    notes: []
realm plan, changes:
  exit: "2"
  report:
    realm: string
    changes:
      - action: "'update'"
        kind: "'realm'"
        name: string
        fields:
          - field: string
            from: string
            to: string
    notes:
      - string
realm plan, no such file:
  exit: "1"
realm export:
  exit: "0"
  report:
    realm: string
    displayName: string
doctor:
  exit: "0"
doctor, a fault:
  exit: "1"
  report:
    ok: boolean
    checks:
      - check: "'audience' | 'claims' | 'clock' | 'database' | 'events' | 'fhir-server' | 'issuer' | 'keycloak' | 'mail' |
          'rights' | 'roles' | 'secret' | 'service-account' | 'settings' | 'signing-keys' | 'tenants' | 'user-profile'"
        status: "'fail' | 'ok'"
        detail: string
        fix: null | string
serve, a setting that is not valid:
  exit: "1"
invite-admin:
  exit: "0"
token:
  exit: "0"
  report:
    accessToken: string
    expiresIn: number
keys status, settled:
  exit: "0"
  report:
    settled: boolean
    secrets: &shape2
      - id: string
        role: "'current'"
        gateways: number
        lastUsedAt: string
        sealed:
          auditChains: number
          exportFiles: number
          importRecords: number
          signingKeys: number
          storedKeys: number
        removable: boolean
    unreadableFiles: number
keys reseal:
  exit: "0"
  report:
    settled: boolean
    secrets: *shape2
    unreadableFiles: number
    resealed:
      auditChains: number
      exportFiles: number
      importRecords: number
      signingKeys: number
      storedKeys: number
keys rotate-signing-key:
  exit: "0"
  report:
    kid: string
    withdrawn: boolean
keys revoke-tokens:
  exit: "0"
  report:
    grants: number
    tokens: number
serve, at SIGTERM:
  exit: "0"
keys status, a secret is missing:
  exit: "2"
  report:
    settled: boolean
    secrets:
      - id: string
        role: "'current' | 'missing'"
        gateways: number
        lastUsedAt: null | string
        sealed:
          auditChains: number
          exportFiles: number
          importRecords: number
          signingKeys: number
          storedKeys: number
        removable: boolean
    unreadableFiles: number
keys forget:
  exit: "0"
  report:
    forgotten: string
