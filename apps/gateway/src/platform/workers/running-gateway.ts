export interface RunningGateway {
  /** Stops taking requests, lets those under way finish, and hands jobs back to the queue. */
  close(): Promise<void>;
}
