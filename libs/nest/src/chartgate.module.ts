import { Module, type DynamicModule, type FactoryProvider, type ModuleMetadata } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { Admission } from './admission.js';
import { ChartgateGuard } from './chartgate.guard.js';
import type { ChartgateOptions } from './options.js';

export interface ChartgateAsyncOptions {
  imports?: ModuleMetadata['imports'];
  inject?: FactoryProvider['inject'];
  useFactory: FactoryProvider<ChartgateOptions>['useFactory'];
}

const OPTIONS = Symbol('ChartgateOptions');

/** Import it once, in the root module. It guards every route of the application. */
@Module({})
export class ChartgateModule {
  static forRoot(options: ChartgateOptions): DynamicModule {
    return ChartgateModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync({ imports, inject, useFactory }: ChartgateAsyncOptions): DynamicModule {
    return {
      module: ChartgateModule,
      global: true,
      imports,
      providers: [
        { provide: OPTIONS, inject, useFactory },
        { provide: Admission, inject: [OPTIONS], useFactory: (options: ChartgateOptions) => new Admission(options) },
        ChartgateGuard,
        // By reference, so that a test's `overrideProvider(ChartgateGuard)` takes effect.
        { provide: APP_GUARD, useExisting: ChartgateGuard },
      ],
      exports: [Admission, ChartgateGuard],
    };
  }
}
