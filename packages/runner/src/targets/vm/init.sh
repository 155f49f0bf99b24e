#!/bin/sh
# The first process of a virtual machine whose root is the host's, read-only. It lays a writable layer over that, and
# offers a shell on two virtio ports. The runner puts HOST_PATH, HOST_DIRECTORY and MODULES in front of this.

PATH=$HOST_PATH:/usr/local/sbin:/usr/sbin:/sbin:/usr/bin:/bin
export PATH HOME=/run/home TMPDIR=/run/tmp

# The first process ending is a panic, which ends QEMU.
fail() {
	echo "cov-run init: $1"
	exit 1
}

mount -n -t tmpfs tmpfs /run || fail 'cannot mount a tmpfs'
mkdir /run/upper /run/work /run/root
mount -n -t overlay -o lowerdir=/,upperdir=/run/upper,workdir=/run/work overlay /run/root ||
	fail 'cannot mount an overlay'
cd /run/root || exit
mount -n -t proc proc proc || fail 'cannot mount /proc'
mount -n -t sysfs sysfs sys || fail 'cannot mount /sys'
mount -n -t devtmpfs devtmpfs dev || fail 'cannot mount /dev'
mount -n -t tmpfs -o mode=755 tmpfs run
mkdir -p run/host run/home run/tmp dev/pts dev/shm
chmod 1777 run/tmp
mount -n -t devpts devpts dev/pts
mount -n -t tmpfs tmpfs dev/shm
mount -n -t debugfs debugfs sys/kernel/debug
ln -s /proc/self/fd dev/fd
ln -s fd/0 dev/stdin
ln -s fd/1 dev/stdout
ln -s fd/2 dev/stderr
# A process in a chroot may not make user namespaces, which many tests do.
pivot_root . run/host || fail 'cannot run pivot_root, which util-linux has'
cd "$HOST_DIRECTORY" || cd /
[ -z "$MODULES" ] || { mkdir -p /lib/modules && mount -n --bind "$MODULES/lib/modules" /lib/modules; }
echo vm >/proc/sys/kernel/hostname
ip link set lo up

# The ports appear some time after their driver has started.
for _ in $(seq 100); do
	for port in /sys/class/virtio-ports/*; do
		name=
		read -r name <"$port/name"
		case $name in
		cov-run.shell) shell_port=/dev/${port##*/} ;;
		cov-run.errors) error_port=/dev/${port##*/} ;;
		esac
	done 2>/dev/null
	[ -c "$shell_port" ] && [ -c "$error_port" ] && break
	[ -d /sys/class/virtio-ports ] || fail 'no virtio ports'
	sleep 0.1
done
[ -c "$shell_port" ] && [ -c "$error_port" ] || fail 'no virtio ports'

sh <>"$shell_port" >&0 2>"$error_port"
sync
# A reboot ends QEMU, and unlike powering off it needs no ACPI.
echo b >/proc/sysrq-trigger
