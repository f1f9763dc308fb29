# What release 0.1.0 offered. Never edit it. test/interfaces/shape.js explains the notation.
PolicyName:
  type: "'CanDeleteExports' | 'CanManageAlerts' | 'CanManageExports' | 'CanManageUsers' | 'CanOrderLabs' |
    'CanReadClinicalOverviews' | 'CanReadConditions' | 'CanReadLabs' | 'CanReadMedications' | 'CanReadPatients' |
    'CanReadVitals' | 'CanViewAuditLogs' | 'CanViewDashboard' | 'CanWriteConditions' | 'CanWriteMedications' |
    'CanWritePatients' | 'CanWriteVitals'"
ChartgateGuard:
  value: {}
  type:
    canActivate:
      ():
        $takes:
          argument 1: ExecutionContext
        returns: Promise<boolean>
ChartgateModule:
  value:
    forRoot:
      ():
        $takes:
          argument 1: &shape2
            issuer: string
            jwksUrl?: string
            audience?: string
            firstPartyClients?:
              - string
            roleClients?:
              - string
            tenancy?: boolean
            policyFile?: string
        returns: DynamicModule
    forRootAsync:
      ():
        $takes:
          argument 1: &shape1
            imports?:
              - DynamicModule | ForwardReference<any> | Promise<DynamicModule> | Type<any>
            inject?:
              - Abstract<any> | Function | OptionalFactoryDependency | Type<any> | string | symbol
            useFactory: "(...args: any[]) => ChartgateOptions|Promise<ChartgateOptions>"
        returns: DynamicModule
  type: {}
ChartgateAsyncOptions:
  type: *shape1
CurrentUser:
  value:
    ():
      $takes: {}
      returns: ParameterDecorator
Public:
  value:
    ():
      $takes: {}
      returns: ClassDecorator & MethodDecorator
RequirePolicy:
  value:
    ():
      $takes:
        argument 1: "'CanDeleteExports' | 'CanManageAlerts' | 'CanManageExports' | 'CanManageUsers' | 'CanOrderLabs' |
          'CanReadClinicalOverviews' | 'CanReadConditions' | 'CanReadLabs' | 'CanReadMedications' | 'CanReadPatients' |
          'CanReadVitals' | 'CanViewAuditLogs' | 'CanViewDashboard' | 'CanWriteConditions' | 'CanWriteMedications' |
          'CanWritePatients' | 'CanWriteVitals'"
        argument 2?:
          patientParam?: string
      returns: ClassDecorator & MethodDecorator
SignedIn:
  value:
    ():
      $takes: {}
      returns: ClassDecorator & MethodDecorator
ChartgateOptions:
  type: *shape2
ChartgateUser:
  type:
    id: string
    username: string
    tenant: string
    roles:
      - string
    patientIds:
      - string
    fhirUser?: string
    can:
      ():
        $takes:
          argument 1: "'CanDeleteExports' | 'CanManageAlerts' | 'CanManageExports' | 'CanManageUsers' | 'CanOrderLabs' |
            'CanReadClinicalOverviews' | 'CanReadConditions' | 'CanReadLabs' | 'CanReadMedications' | 'CanReadPatients'
            | 'CanReadVitals' | 'CanViewAuditLogs' | 'CanViewDashboard' | 'CanWriteConditions' | 'CanWriteMedications' |
            'CanWritePatients' | 'CanWriteVitals'"
          argument 2?: string
        returns: boolean
