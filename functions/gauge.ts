export { gauge as handler } from '@tailrace/aws/gauge';
