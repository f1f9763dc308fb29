import { ApiProperty } from '@nestjs/swagger';
import { AppCard } from '../apps/app.dto.js';

export class ConnectedGrant {
  @ApiProperty() id!: string;
  @ApiProperty() tenant!: string;
  @ApiProperty({ type: String, nullable: true }) patient!: string | null;
  @ApiProperty({ type: [String], description: 'As approved.' }) scopes!: string[];
  @ApiProperty({ format: 'date-time' }) createdAt!: string;
  @ApiProperty({ format: 'date-time' }) expiresAt!: string;
}

export class ConnectedApp extends AppCard {
  @ApiProperty({ type: [ConnectedGrant], description: 'One for each launch, newest first.' }) grants!: ConnectedGrant[];
}
