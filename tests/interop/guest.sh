#!/bin/sh
# The first process of guest.py's kernel. It runs each line that comes on the second console, and
# answers with the output, a NUL and the exit status. It powers off when that console closes.
export PATH=/usr/sbin:/usr/bin:/sbin:/bin

mount -t proc proc /proc
mount -t sysfs sysfs /sys
for folder in /run /var/tmp; do
    mount -t tmpfs tmpfs $folder
done
mkdir -p /run/uml/lib
ln -s /usr/lib/uml/modules /run/uml/lib/modules # for modprobe -d /run/uml

exec </dev/tty1 >/dev/tty1
stty raw -echo
status=0
while printf '\0%s\n' $status && read -r command; do
    (set -e; eval "$command") </dev/null >/run/output 2>&1
    status=$?
    cat /run/output
    rm /run/output
done
echo o >/proc/sysrq-trigger
sleep 60
