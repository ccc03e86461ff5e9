# shellcheck shell=bash
#
# Streaming replicas of the sandbox's server, on loopback.  Since any user of the machine can reach
# that, they ask for a password, which is made up for the run.

free_port() {
    python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'
}

# Start so many replicas, and install atomkg_cluster with them as its list.
start_replicas() {
    local password port folder connections=()
    password=$(head -c 16 /dev/urandom | od -An -tx1 | tr -d ' \n')
    psql -X -q -v ON_ERROR_STOP=1 -c "SET client_min_messages = warning" -f - <<<"
        ALTER ROLE postgres PASSWORD '$password';
        CREATE EXTENSION atomkg_cluster CASCADE;"

    for number in $(seq "$1"); do
        port=$(free_port)
        folder=$SANDBOX/replica$number
        as_server pg_basebackup --pgdata="$folder" --write-recovery-conf --checkpoint=fast --no-sync
        printf '%s\n' "listen_addresses = '127.0.0.1'" "port = $port" >>"$folder/postgresql.conf"
        sed -i -E '/^host/ s/trust$/scram-sha-256/' "$folder/pg_hba.conf"
        as_server pg_ctl start -s -w -D "$folder" -l "$SANDBOX/replica$number.log"
        connections+=("'host=127.0.0.1 port=$port dbname=postgres'")
    done

    psql -X -q -v ON_ERROR_STOP=1 >/dev/null <<END
SELECT atomkg_cluster.set_replicas(ARRAY[$(IFS=,; echo "${connections[*]}")]);
CREATE USER MAPPING FOR postgres SERVER atomkg_replicas OPTIONS (user 'postgres', password '$password');
END
}
