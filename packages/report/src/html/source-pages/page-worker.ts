import { serve } from '@kernel-cov/core';
import { PageService } from './page-service.js';

serve(new PageService());
