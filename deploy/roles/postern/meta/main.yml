galaxy_info:
  role_name: postern
  description: Installs Postern's shim behind a restricted authorized_keys line
  min_ansible_version: "2.14"
# Applied once for each key.
allow_duplicates: true
