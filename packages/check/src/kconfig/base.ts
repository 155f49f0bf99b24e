import { allOn, type Values } from './values.js';

const words = (text: string): string[] => text.trim().split(/\s+/);

/**
 * With every other option off: what a distribution's programs and most tests take for granted. KUnit adds a field to
 * task_struct, so it is always on, or changing the suite would rebuild the whole kernel. Some kernels with NET do not
 * link without INET.
 */
const SMALL = words(`
  EXPERT 64BIT SMP X86_MPPARSE CPU_SUP_AMD PCI_MSI HIGH_RES_TIMERS NO_HZ_IDLE UNWINDER_FRAME_POINTER
  PRINTK BUG DEBUG_BUGVERBOSE KALLSYMS MAGIC_SYSRQ IKCONFIG IKCONFIG_PROC PROC_SYSCTL
  MULTIUSER POSIX_TIMERS FUTEX EPOLL SIGNALFD TIMERFD EVENTFD SHMEM ADVISE_SYSCALLS MEMBARRIER RSEQ MEMFD_CREATE
  FILE_LOCKING SYSVIPC UNIX UNIX98_PTYS VIRTIO_MENU NETWORK_FILESYSTEMS HW_RANDOM HW_RANDOM_VIRTIO MODULES MODULE_UNLOAD
  INET NAMESPACES UTS_NS IPC_NS PID_NS NET_NS USER_NS INOTIFY_USER POSIX_MQUEUE TMPFS_XATTR KUNIT KUNIT_DEBUGFS
`);

/** Both make file systems on loop devices. */
const FOR_FILE_SYSTEMS = words('BLOCK BLK_DEV BLK_DEV_LOOP EXT4_FS EXT4_FS_POSIX_ACL TMPFS_POSIX_ACL AIO FHANDLE');

export function smallConfig(suite: string | undefined): Values {
  const forFileSystems = suite === 'ltp' || suite === 'xfstests' ? FOR_FILE_SYSTEMS : [];
  return allOn([...SMALL, ...forFileSystems]);
}

export const GCOV_OPTIONS = ['DEBUG_FS', 'GCOV_KERNEL'];
export const KUNIT_OPTIONS = ['KUNIT', 'KUNIT_DEBUGFS'];
/** Without the first KUnit runs nothing, and the second hides most tests of lib/. Some kernels lack them. */
export const KUNIT_WISHES = ['KUNIT_DEFAULT_ENABLED', 'RUNTIME_TESTING_MENU'];
