import { serve } from '@kernel-cov/core';
import { DecodeService } from './decode-service.js';

serve(new DecodeService());
